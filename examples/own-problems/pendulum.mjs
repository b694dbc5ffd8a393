// A pendulum whose motor is too weak to lift it, so it must swing up. The angle is 0 upright.
import { defineProblem } from "mppi";

export const problem = defineProblem({
  state: ["angle", "rate"],
  control: { torque: { min: -2, max: 2, sigma: 1 } },
  params: { gravity: 9.81 },
  step: (x, u, p, dt) => {
    const rate = x.rate + dt * (p.gravity * Math.sin(x.angle) + u.torque);
    return { angle: x.angle + dt * rate, rate };
  },
  cost: (x, _u, p) => {
    // Any state with the energy of the top is on its way there.
    const spareEnergy = x.rate ** 2 / 2 + p.gravity * (Math.cos(x.angle) - 1);
    return 1 - Math.cos(x.angle) + 0.05 * x.rate ** 2 + 0.05 * spareEnergy ** 2;
  },
  defaults: { rateHz: 20, horizonS: 1.5, lambda: 0.3 },
});

export const start = { angle: Math.PI, rate: 0 };
export const durationS = 12;

/** @param {typeof start} x */
export const isAtGoal = (x) => Math.cos(x.angle) > Math.cos(0.15) && Math.abs(x.rate) < 0.5;
