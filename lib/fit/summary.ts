// A model in words, for both the terminal and the report.
import { KINDS, type VehicleModel } from "../vehicle/model.js";
import { describeControls } from "./data/control-units.js";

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

/** By the labels of `modelFacts`. */
export const FACT_MEANINGS: Readonly<Record<string, string>> = {
  Model: "Its kind. A network's numbers are the widths of its layers.",
  Lag: "Once a command acts, the time that it takes to have 63% of its effect.",
  Delay: "From sending a command until it starts to act. The controller plans around it.",
  Servo: "The front wheels' angle at full steering, and how fast they can turn.",
  Friction: "The most sideways force that each axle's tyres give, over the weight on them.",
  "Fitted speeds": "The forward speeds in the logs that the model was fitted to.",
  Trusted: "The highest speed and lateral acceleration at which it predicted those logs well.",
  Controls:
    "What a command of 1 means: an angle in rad, a speed in m/s, an acceleration in m/s², a current in A, or a share of the full pulse or duty.",
};
