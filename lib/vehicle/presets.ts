// The presets, and the settings that are in use once a user's are laid over one. Each cost term has its own part.
import type { z } from "zod";
import { merge } from "../base/merge.js";
import type { ControllerOptions } from "../control/options.js";
import type { Body } from "../track/track.js";
import { type carSettingsSchema, TERMS, type TermsInUse } from "./settings.js";

export type CheckedCarSettings = z.output<typeof carSettingsSchema>;

type Own = Required<
  Pick<CheckedCarSettings, "preset" | "targetSpeed" | "throttleRange" | "errorMargin" | "gustShare">
>;

/** The car's settings with the values in use. */
export type ResolvedCarSettings = Own & TermsInUse & { readonly body: Body };

interface Preset {
  readonly car: Own & TermsInUse;
  readonly controller: ControllerOptions;
}

function withTerms<Base extends object>(base: Base, preset: Own["preset"]): Base & TermsInUse {
  return Object.values(TERMS).reduce(
    (all, term) => merge(all, term[preset] ?? {}),
    base as Base & TermsInUse,
  );
}

export const PAPER_SIGMA = { steering: Math.sqrt(0.0306), throttle: Math.sqrt(0.0506) };

const PAPER: Preset = {
  car: withTerms<Own>(
    { preset: "paper", targetSpeed: 6, throttleRange: [-1, 0.65], errorMargin: 0, gustShare: 0 },
    "paper",
  ),
  controller: { lambda: 12.5, gamma: 0.1 },
};

/** docs/racing.md says how these were chosen, and what each part adds. */
const RACE: Preset = {
  car: withTerms({ ...PAPER.car, errorMargin: 0.05, gustShare: 1 }, "race"),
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

export const PRESETS: Readonly<Record<Own["preset"], Preset>> = { paper: PAPER, race: RACE };

export function resolveCarSettings(given: CheckedCarSettings, defaultBody: Body): ResolvedCarSettings {
  // A copy, since a problem's settings are open to its user.
  return merge(structuredClone({ ...PRESETS[given.preset ?? "paper"].car, body: defaultBody }), given);
}

/** The settings after a checked change by `setParams`, in which null takes a setting away. */
export function changeCarSettings<Settings extends object>(settings: Settings, changes: object): Settings {
  const entries = Object.entries(merge(settings, changes));
  return Object.fromEntries(entries.filter(([, value]) => value !== null)) as Settings;
}
