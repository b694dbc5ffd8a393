// A pole hinged on a cart, swung up and balanced on a rail 4 m long. The angle is 0 upright.
import { defineProblem } from "mppi";

export const problem = defineProblem({
  state: ["position", "speed", "angle", "rate"],
  control: { force: { min: -10, max: 10, sigma: 4 } },
  params: { cartKg: 1, poleKg: 0.1, halfPoleM: 0.5, gravity: 9.81, railEndM: 2 },
  step: (x, { force }, { cartKg, poleKg, halfPoleM, gravity }, dt) => {
    const [sin, cos] = [Math.sin(x.angle), Math.cos(x.angle)];
    const totalKg = cartKg + poleKg;
    const push = (force + poleKg * halfPoleM * x.rate ** 2 * sin) / totalKg;
    const spin = (gravity * sin - cos * push) / (halfPoleM * (4 / 3 - (poleKg / totalKg) * cos ** 2));
    const speed = x.speed + dt * (push - ((poleKg * halfPoleM) / totalKg) * spin * cos);
    const rate = x.rate + dt * spin;
    return { position: x.position + dt * speed, speed, angle: x.angle + dt * rate, rate };
  },
  cost: {
    upright: (x) => 10 * (1 - Math.cos(x.angle)),
    still: (x) => 0.2 * x.speed ** 2 + 0.1 * x.rate ** 2,
    rail: (x, _u, p) => 2 * x.position ** 2 + (Math.abs(x.position) > p.railEndM ? 1000 : 0),
  },
  defaults: { rateHz: 50, horizonS: 1.6, lambda: 5 },
});

export const start = { position: 0, speed: 0, angle: Math.PI, rate: 0 };
export const durationS = 8;

/** @param {typeof start} x */
export const isAtGoal = (x) => Math.cos(x.angle) > Math.cos(0.15) && Math.abs(x.position) < 0.5;

/** @param {typeof start} x */
export const hasCrashed = (x) => Math.abs(x.position) > problem.params.railEndM;
