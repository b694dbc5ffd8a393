// A model and its validation in words and table cells, for both the terminal and the report.
import { KINDS, type VehicleModel } from "../vehicle/model.js";
import { describeControls } from "./data/control-units.js";
import type { Score } from "./scores.js";
import type { Validation } from "./validate.js";

export function figures(value: number): string {
  return Number.isFinite(value) ? String(Number(value.toPrecision(3))) : "-";
}

export function modelFacts(model: VehicleModel): Record<string, string> {
  const { dynamics, lagS, delayS, dataRange, controls } = model;
  const ms = (seconds: number): string => `${Math.round(seconds * 1000)} ms`;
  return {
    Model: KINDS[dynamics.kind].describe?.(dynamics) ?? dynamics.kind,
    Lag: `steering ${ms(lagS.steering)}, throttle ${ms(lagS.throttle)}`,
    Delay: delayS === undefined ? "not measured" : ms(delayS),
    "Fitted speeds": dataRange
      ? `${dataRange.vx.map((mps) => Number(mps.toFixed(1)) + 0).join(" to ")} m/s`
      : "not recorded",
    Controls: controls ? describeControls(controls) : "not recorded",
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
