// The presets, and the settings that are in use once a user's are laid over one. Each cost term has its own part.
import { merge } from "../base/merge.js";
import type { ControllerOptions } from "../control/options.js";
import type { Body } from "../track/track.js";
import { type CarSettings, TERMS, type TermsInUse } from "./settings.js";

/** The settings that belong to no term. */
type CommonKey = "preset" | "targetSpeed" | "throttleRange" | "errorMargin" | "gustShare";
type Common = Required<Pick<CarSettings, CommonKey>>;
type Preset = Common["preset"];

/** The car's settings with the values in use. */
export type ResolvedCarSettings = Common &
  TermsInUse &
  Pick<CarSettings, "raceVersion"> & { readonly body: Body };

function withTerms(base: Common, preset: Preset): Common & TermsInUse {
  const parts = Object.values(TERMS).map((term) => term[preset] ?? {});
  return parts.reduce<Common>((all, part) => merge(all, part), base) as Common & TermsInUse;
}

export const PAPER_SIGMA = { steering: Math.sqrt(0.0306), throttle: Math.sqrt(0.0506) };

const paper = withTerms(
  { preset: "paper", targetSpeed: 6, throttleRange: [-1, 0.65], errorMargin: 0, gustShare: 0 },
  "paper",
);
const CAR_PRESETS = { paper, race: withTerms({ ...paper, errorMargin: 0.05, gustShare: 1 }, "race") };

/** Those of `race` hold with `raceVersion: 1`, and on a track with no loop. race/scaled.ts has the usual ones. */
export const CONTROLLER_PRESETS: Readonly<Record<Preset, ControllerOptions>> = {
  paper: { lambda: 12.5, gamma: 0.1 },
  race: {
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

/** A deep copy, so that editing a problem's settings leaves the preset alone. `structuredClone` slows `setParams`. */
function copied<Value>(value: Value): Value {
  if (typeof value !== "object" || value === null) return value;
  const copy = (Array.isArray(value) ? [...value] : { ...value }) as Value;
  for (const key in copy) copy[key] = copied(copy[key]);
  return copy;
}

/** `scaled` is laid over the preset, and under what is given. */
export function resolveCarSettings(
  given: CarSettings,
  defaultBody: Body,
  scaled: CarSettings,
): ResolvedCarSettings {
  return merge(merge(copied({ ...CAR_PRESETS[given.preset ?? "paper"], body: defaultBody }), scaled), given);
}
