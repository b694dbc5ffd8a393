// A model and its validation in words and table cells, for both the terminal and the report.
import { KINDS, type VehicleModel } from "../vehicle/model.js";
import { describeControls } from "./data/control-units.js";
import type { Score } from "./scores.js";
import type { Validation } from "./validate.js";

export function figures(value: number): string {
  return Number.isFinite(value) ? String(Number(value.toPrecision(3))) : "-";
}

const ms = (seconds: number): string => `${Math.round(seconds * 1000)} ms`;
const byControl = (steeringS: number, throttleS: number): string =>
  `steering ${ms(steeringS)}, throttle ${ms(throttleS)}`;

function responseFacts({ dynamics, lagS, delayS }: VehicleModel): Record<string, string> {
  if (!("frontTyres" in dynamics)) {
    return {
      Lag: byControl(lagS.steering, lagS.throttle),
      Delay: delayS === undefined ? "not measured" : ms(delayS),
    };
  }
  const { steering, drive, frontTyres, rearTyres } = dynamics;
  return {
    Lag: byControl(lagS.steering + steering.lagS, lagS.throttle + drive.lagS),
    Delay: byControl((delayS ?? 0) + steering.extraDelayS, (delayS ?? 0) + drive.extraDelayS),
    Servo: `${figures(steering.rangeRad)} rad of lock, at up to ${figures(steering.rateRadPerS)} rad/s`,
    Friction: `front ${figures(frontTyres.friction)}, rear ${figures(rearTyres.friction)}`,
  };
}

export function modelFacts(model: VehicleModel): Record<string, string> {
  const { dynamics, dataRange, controls, trusted } = model;
  return {
    Model: KINDS[dynamics.kind].describe?.(dynamics) ?? dynamics.kind,
    ...responseFacts(model),
    "Fitted speeds": dataRange
      ? `${dataRange.vx.map((mps) => Number(mps.toFixed(1)) + 0).join(" to ")} m/s`
      : "not recorded",
    ...(trusted && { Trusted: `to ${trusted.speedMps} m/s, and ${trusted.lateralMps2} m/s² sideways` }),
    Controls: controls
      ? `${describeControls(controls)}${controls.estimated ? ", going by the motion" : ""}`
      : "not recorded",
  };
}

/** A header, then the errors at about five times up to the horizon. */
export function errorTable({ byTime }: Validation): string[][] {
  const stride = Math.ceil(byTime.length / 5);
  const shown = byTime.filter((_, step) => (step + 1) % stride === 0 || step === byTime.length - 1);
  return [
    ["Ahead (s)", "Position (m)", "Constant velocity (m)", "Yaw (rad)", "Speed (m/s)"],
    ...shown.map((each) =>
      [each.timeS, each.positionM, each.constantVelocityM, each.yawRad, each.speedMps].map(figures),
    ),
  ];
}

export function scoreTable({ oneStep }: Validation): string[][] {
  const row = (name: string, { r2, mse, mae }: Score): string[] => [name, ...[r2, mse, mae].map(figures)];
  const rows = Object.entries(oneStep.rates).map(([name, score]) => row(name, score));
  return [["Rate of", "R²", "MSE", "MAE"], ...rows, row("mean", oneStep)];
}
