// The built-in bicycle and the paper's cost, written as a user would.
import {
  type CarState,
  type DriveCommand,
  defineProblem,
  type Problem,
  type Track,
  type VehicleModel,
} from "../../../dist/index.js";

export function ownBicycle({ dynamics }: VehicleModel, track: Track): Problem<CarState, DriveCommand, never> {
  if (dynamics.kind !== "bicycle") throw new Error("The model is no bicycle.");
  return defineProblem({
    state: ["x", "y", "yaw", "roll", "vx", "vy", "yawRate"],
    control: {
      steering: { min: -1, max: 1, sigma: Math.sqrt(0.0306) },
      throttle: { min: -1, max: 0.65, sigma: Math.sqrt(0.0506) },
    },
    params: { ...dynamics, track, targetSpeed: 6 },
    step: ({ x, y, yaw, roll, vx, vy, yawRate }, { steering, throttle }, p, dt) => {
      const clamp = (value: number, low: number, high: number): number =>
        Math.min(Math.max(value, low), high);
      const tyreN = (across: number, along: number, stiffness: number, gripN: number): number => {
        const sliding = clamp((across * stiffness) / (3 * gripN * Math.max(along, 1e-6)), -1, 1);
        return gripN * sliding * (3 * Math.abs(sliding) - 3 - sliding ** 2);
      };
      const { massKg, yawInertiaKgM2: inertia, frontAxleM: a, rearAxleM: b } = p;
      const { frontStiffnessNPerRad: frontStiffness, rearStiffnessNPerRad: rearStiffness } = p;
      const [frontGripN, rearGripN] = [b, a].map((armM) => (p.friction * massKg * 9.81 * armM) / (a + b));
      const settlingS = 2 * Math.max(dt, 0.025);
      const stiffness = Math.max(
        (frontStiffness + rearStiffness) / massKg,
        (a * a * frontStiffness + b * b * rearStiffness) / inertia,
      );

      const pace = Math.abs(vx);
      const direction = vx < 0 ? -1 : 1;
      const wheel = steering * p.steeringRangeRad + p.steeringOffsetRad;
      const [sin, cos] = [Math.sin(wheel), Math.cos(wheel)];
      const drive = clamp(throttle * p.motorForceN, 0, 0.95 * rearGripN);
      const brake = clamp(-throttle * p.brakeForceN, 0, 0.95 * rearGripN);
      const resistance = brake + p.rollingForceN + pace * (p.dampingNPerMps + pace * p.dragNPerMps2);
      const opposing = direction * Math.min(resistance, (pace * massKg) / settlingS);
      const sideways = vy + yawRate * a;
      const front = tyreN(
        sideways * cos - vx * sin,
        pace * cos + sideways * sin * direction,
        frontStiffness,
        frontGripN,
      );
      const rear = tyreN(
        vy - yawRate * b,
        pace,
        rearStiffness,
        Math.sqrt(rearGripN ** 2 - (drive + brake) ** 2),
      );

      const dynamic = clamp((Math.hypot(vx, vy) * 4) / (settlingS * stiffness) - 1, 0, 1);
      const settling = (1 - dynamic) / settlingS;
      const rolling = (vx * Math.tan(wheel)) / (a + b);
      return {
        x: x + dt * (vx * Math.cos(yaw) - vy * Math.sin(yaw)),
        y: y + dt * (vx * Math.sin(yaw) + vy * Math.cos(yaw)),
        yaw: yaw + dt * yawRate,
        roll,
        vx: vx + dt * ((drive - opposing) / massKg + dynamic * (yawRate * vy - (front * sin) / massKg)),
        vy: vy + dt * (dynamic * ((front + rear) / massKg - yawRate * vx) + settling * (rolling * b - vy)),
        yawRate:
          yawRate + dt * ((dynamic * (front * a - rear * b)) / inertia + settling * (rolling - yawRate)),
      };
    },
    cost: {
      track: ({ x, y }, _u, p, t) => {
        const h = p.track.at(x, y);
        return 10 * (h + (h > 0.99 ? 10_000 * 0.9 ** t : 0));
      },
      speed: ({ vx }, _u, p) => 0.5 * (vx - p.targetSpeed) ** 2,
      stabilizing: ({ vx, vy }) => {
        if (vx * vx + vy * vy < 1) return 0;
        const slip = Math.atan(vy / Math.abs(vx));
        return slip ** 2 + (Math.abs(slip) > 0.75 ? 10_000 : 0);
      },
    },
    defaults: { lambda: 12.5, gamma: 0.1 },
  });
}
