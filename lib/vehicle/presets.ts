import type { z } from "zod";
import type { ControllerOptions } from "../control/options.js";
import type { Body } from "../track/track.js";
import type { carSettingsSchema } from "./settings.js";

export type CheckedCarSettings = z.output<typeof carSettingsSchema>;
export type Weights = Required<NonNullable<CheckedCarSettings["weights"]>>;

type Tuning = Required<
  Pick<CheckedCarSettings, "wallStart" | "wallFadeS" | "errorMargin" | "gustShare" | "clearanceM" | "limits">
>;

/** The car's settings with the values in use. */
export interface ResolvedCarSettings
  extends Tuning,
    Required<
      Pick<CheckedCarSettings, "preset" | "targetSpeed" | "throttleRange" | "direction" | "obstacles">
    >,
    Pick<CheckedCarSettings, "autorallyCost" | "raceLine"> {
  readonly weights: Weights;
  readonly body: Body;
}

interface Preset extends Tuning {
  readonly weights: Weights;
  readonly controller: ControllerOptions;
}

export const PAPER_SIGMA = { steering: Math.sqrt(0.0306), throttle: Math.sqrt(0.0506) };

const PAPER: Preset = {
  // The last three act only once a race line, a limit or an obstacle is given.
  weights: {
    track: 10,
    speed: 0.5,
    stabilizing: 1,
    wall: 0,
    progress: 0,
    raceLine: 50,
    limits: 1000,
    obstacles: 100,
  },
  wallStart: 0.4,
  wallFadeS: 1000,
  errorMargin: 0,
  gustShare: 0,
  clearanceM: 0.6,
  limits: {},
  controller: { lambda: 12.5, gamma: 0.1 },
};

/** docs/racing.md says how these were chosen, and what each part adds. */
const RACE: Preset = {
  ...PAPER,
  weights: {
    track: 5,
    speed: 0.46,
    stabilizing: 0.01,
    wall: 8000,
    progress: 40,
    raceLine: 300,
    limits: 81,
    obstacles: 1500,
  },
  wallStart: 0.48,
  wallFadeS: 0.7,
  errorMargin: 0.05,
  gustShare: 1,
  clearanceM: 0.7,
  limits: { slipRad: 0.42, steering: 0.52 },
  controller: {
    lambda: 400,
    gamma: 0.1,
    sigma: { steering: 0.19, throttle: 0.2 },
    noiseCorrelation: { steering: 0.91, throttle: 0.85 },
    rateCost: { steering: 1000 },
    smoothing: { window: 9, target: "plan" },
    repeatLastControl: true,
    checkPlan: true,
    estimate: { grip: 0.05, steeringOffset: 0.1 },
  },
};

export const PRESETS: Readonly<Record<ResolvedCarSettings["preset"], Preset>> = { paper: PAPER, race: RACE };

/** A key that is present but undefined keeps the value under it. */
export function over<Values extends object>(base: Values, changes: Partial<Values> | undefined): Values {
  return {
    ...base,
    ...Object.fromEntries(Object.entries(changes ?? {}).filter(([, value]) => value !== undefined)),
  };
}

export function resolveCarSettings(given: CheckedCarSettings, defaultBody: Body): ResolvedCarSettings {
  const { controller: _controller, ...preset } = PRESETS[given.preset ?? "paper"];
  const defaults: ResolvedCarSettings = {
    ...preset,
    preset: "paper",
    targetSpeed: 6,
    throttleRange: [-1, 0.65],
    direction: "auto",
    obstacles: [],
    body: defaultBody,
  };
  return over(defaults, {
    ...given,
    weights: over(preset.weights, given.weights),
    limits: over(preset.limits, given.limits),
    body: over(defaultBody, given.body),
  });
}
