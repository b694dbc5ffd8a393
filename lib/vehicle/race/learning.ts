// What is estimated of a car while it drives.
import type { CarLayout } from "../../addon.js";
import type { EstimableSpec, Named, ProblemData } from "../../control/problem.js";

interface Adapted extends Omit<EstimableSpec, "index"> {
  /** How far it may be off at the start. */
  readonly spread: number;
  /** Its parameter in the header, if that has another name, and its place in that. */
  readonly slot?: readonly [name: string, at: number];
}

/** A model without tyres of its own cannot say which of them changed, so it adapts less, and slowly. */
const OF_ANY_MODEL: readonly Adapted[] = [
  { name: "grip", spread: 0.05, min: 0.4, max: 1 },
  { name: "steeringOffset", spread: 0.1, min: -0.4, max: 0.4 },
];

/** Only a hybrid has the last four. */
const OF_SINGLE_TRACK: readonly Adapted[] = [
  { name: "grip", spread: 0.05, driftS: 5, min: 0.3, max: 1.3 },
  { name: "steeringOffset", spread: 0.05, driftS: 120, min: -0.4, max: 0.4 },
  { name: "peakShare", spread: 0.08, driftS: 10, min: 0.3, max: 1.5 },
  { name: "balance", spread: 0.03, min: -0.15, max: 0.15 },
  { name: "driveShare", spread: 0.1, min: 0.5, max: 1.5 },
  { name: "steeringShare", spread: 0.03, driftS: 120, min: 0.75, max: 1.25 },
  { name: "correctionShare", spread: 0.3, min: 0, max: 1.5 },
  { name: "correctionVx", slot: ["correctionBias", 0], spread: 0.15, driftS: 30, min: -1, max: 1 },
  { name: "correctionVy", slot: ["correctionBias", 1], spread: 0.15, driftS: 30, min: -1, max: 1 },
  { name: "correctionYawRate", slot: ["correctionBias", 2], spread: 0.6, driftS: 30, min: -4, max: 4 },
];

export interface Learning extends Pick<ProblemData, "estimable" | "estimatesQuickly"> {
  /** What `race` has for the option `estimate`. */
  readonly spreads: Named;
}

export function learningOf(layout: CarLayout, isScaled: boolean): Learning {
  const slots = { ...layout.vehicle, ...layout.model };
  const estimatesQuickly = isScaled && "peakShare" in slots;
  const estimable = (estimatesQuickly ? OF_SINGLE_TRACK : OF_ANY_MODEL).flatMap(({ slot, ...spec }) => {
    const [name, at] = slot ?? [spec.name, 0];
    return name in slots ? [{ ...spec, index: slots[name].at + at }] : [];
  });
  const spreads = Object.fromEntries(estimable.map(({ name, spread }) => [name, spread]));
  return { estimable, estimatesQuickly, spreads };
}
