// What is learned of one car by watching it: its lap, which lane it keeps to, and how its speed follows the bends.
import { clamp, lowestAt, wrapAngle } from "../../base/math.js";
import { valueAt } from "../../track/geometry/line.js";
import type { Pose } from "../../track/track.js";
import { type Circuit, followedOn } from "./circuit.js";
import { footOn, type Lane, type Mark, marksBetween, placesBetween, unknownLane, withMarks } from "./lane.js";

/** Below this a car has no course, and counts as standing. */
export const STANDING_MPS = 0.3;
/** Its offset and its speed are compared with their means over this long. */
export const TREND_S = 0.2;
/** A lane's misfit, and the errors of the speed, are means over this long. */
const FIT_S = 0.7;
/** A lane fits a little worse for lying far to one side of the car. */
const OFFSET_WEIGHT = 0.02;
const FIRST_MISFIT_M2 = 0.05 ** 2;
/**
 * How much a car is taken to slow for bends before it has shown that: much if it is ahead and little if it is behind,
 * which is the worse case of each. Then what that guess weighs, and how long evidence lasts.
 */
const BEND_GAIN = { ahead: 0.7, behind: 0.1, weightMps2: 0.05, keptS: 8 };
/**
 * A car that weaves is widened by so many times its drift beyond the usual, up to so many half-widths. The drift is a
 * mean over this long, of values up to `peakM`, so that one cut corner does not count.
 */
const SWAY = { usualM: 0.045, gain: 9, most: 0.6, meanS: 2, peakM: 0.15 };
/** Marks wait until the car is so many places on, so that the lap around it is still all the last one's. */
const WAITING_MARKS = 24;
/** Across a longer gap in the sightings, no trend is known and no lap is marked. */
const LONGEST_GAP_S = 0.3;

/** A pose whose yaw is the way of travel. */
export interface Motion extends Pose {
  readonly speedMps: number;
}

/** How a car has kept to one lane of late. */
export interface Fit {
  /** Its offset from the lane, and the lane's own speed there, each less its recent mean. */
  readonly driftM: number;
  readonly paceRiseMps: number;
  /** The drift's mean square; and the same over a shorter time, with a charge for lying to one side. */
  readonly driftM2: number;
  readonly misfitM2: number;
  readonly leftM: number;
  readonly paceMps: number;
}

/** It never changes: `watched` gives another. */
export interface Habits {
  readonly circuit: Circuit;
  readonly progressM: number;
  readonly mark: Mark;
  /** Its own line and speeds, as last driven. */
  readonly lap: Lane;
  readonly waiting: readonly Mark[];
  /** For the circuit's lanes and then for `lap`; undefined where one is not known. */
  readonly fits: readonly (Fit | undefined)[];
  readonly topMps: number;
  /** The speed less its recent mean. */
  readonly riseMps: number;
  /** Sums of that times the rise that the bends suggest, and of the latter's square. */
  readonly bendSums: readonly [number, number];
  /** The acceleration that neither its lap nor the bends explain: now, and its mean square. */
  readonly surpriseMps2: number;
  readonly surpriseSquare: number;
}

/** What a car's speed is taken to follow. */
export interface Pace {
  readonly fit: Fit | undefined;
  /** Its speed is in proportion to this power of `at`. */
  readonly power: number;
  at(place: number): number;
}

export function lanesOf({ circuit, lap }: Pick<Habits, "circuit" | "lap">): Lane[] {
  return [...circuit.lanes, lap];
}

/** The index of the circuit's lane that fits best. */
export function usualLane({ circuit, fits }: Pick<Habits, "circuit" | "fits">): number {
  return lowestAt(circuit.lanes.map((_, lane) => fits[lane]?.misfitM2 ?? Infinity));
}

/** How far a car has strayed from the lane that it keeps to best, as room to leave on either side of it. */
export function swayOf({ fits, circuit }: Habits): number {
  const leastM2 = Math.min(...fits.map((fit) => fit?.driftM2 ?? Infinity));
  if (leastM2 === Infinity) return 0;
  return clamp(SWAY.gain * (Math.sqrt(leastM2) - SWAY.usualM), 0, SWAY.most * circuit.halfWidthM);
}

/** A slow car need not slow for a bend, and any may be a little faster than it has shown. */
function paceAt(lane: Lane, place: number, topMps: number): number {
  return clamp(valueAt(lane.speedsMps, place), STANDING_MPS, 1.1 * topMps + STANDING_MPS);
}

/** Its last lap's speeds while it keeps to them, and otherwise the bends. */
export function paceOf(habits: Omit<Habits, "surpriseMps2" | "surpriseSquare">, isBehind = false): Pace {
  const { circuit, lap, fits, mark, topMps, bendSums } = habits;
  const own = fits[circuit.lanes.length];
  if (own && Math.abs(mark.speedMps - own.paceMps) < 0.15 * own.paceMps + STANDING_MPS)
    return { fit: own, power: 1, at: (place) => paceAt(lap, place, topMps) };
  const lane = usualLane(habits);
  const { ahead, behind, weightMps2 } = BEND_GAIN;
  const first = isBehind ? behind : ahead;
  const power = clamp((bendSums[0] + first * weightMps2) / (bendSums[1] + weightMps2), 0, 1.2);
  return { fit: fits[lane], power, at: (place) => paceAt(circuit.lanes[lane], place, topMps) };
}

/** Where a car is along the centre line, and which way round it goes. */
export function locate(
  bothWays: readonly Circuit[],
  motion: Motion,
  last: Pick<Habits, "circuit" | "progressM"> | undefined,
): Pick<Habits, "circuit" | "progressM"> {
  const [{ track, halfWidthM }] = bothWays;
  const { yaw, speedMps } = motion;
  const { progressM, headingRad } = followedOn(track, halfWidthM, motion, last?.progressM);
  // A car that has stopped, or cuts across a hairpin, is still going the same way round.
  const turnRad = Math.abs(wrapAngle(yaw - headingRad));
  const isUnclear = speedMps < STANDING_MPS || Math.abs(turnRad - Math.PI / 2) < Math.PI / 4;
  const circuit = last && isUnclear ? last.circuit : bothWays[turnRad < Math.PI / 2 ? 0 : 1];
  return { circuit, progressM };
}

function lapAfter(last: Habits, mark: Mark, isRecent: boolean): Pick<Habits, "lap" | "waiting"> {
  const { count } = last.circuit;
  const isDriven = isRecent && placesBetween(last.mark.place, mark.place, count) < WAITING_MARKS;
  const waiting = [...last.waiting, ...(isDriven ? marksBetween(last.mark, mark, count) : [])];
  if (waiting.length < 2 * WAITING_MARKS) return { lap: last.lap, waiting };
  return {
    lap: withMarks(last.lap, waiting.slice(0, -WAITING_MARKS)),
    waiting: waiting.slice(-WAITING_MARKS),
  };
}

/** Takes in a sighting that comes `sinceS` after the last. With an infinite time, only the lap and the top speed of `before` are kept. */
export function watched(
  bothWays: readonly Circuit[],
  before: Habits | undefined,
  seen: Motion,
  sinceS: number,
): Habits {
  const { x, y, speedMps } = seen;
  const known = before && bothWays.includes(before.circuit) ? before : undefined;
  const { circuit, progressM } = locate(bothWays, seen, sinceS < Infinity ? known : undefined);
  const last = known?.circuit === circuit ? known : undefined;
  const recent = sinceS <= LONGEST_GAP_S ? last : undefined;
  const mark = { place: circuit.placeOf(progressM), x, y, speedMps };
  const { lap, waiting } = last
    ? lapAfter(last, mark, recent !== undefined)
    : { lap: unknownLane(circuit.count), waiting: [] };

  const [trendKept, fitKept, gainKept] = [TREND_S, FIT_S, BEND_GAIN.keptS].map((s) => Math.exp(-sinceS / s));
  // A change counts from the middle of its period, so that a steady rate gives that rate times TREND_S at any period.
  const rise = (earlier: number, change: number): number =>
    trendKept * earlier + Math.sqrt(trendKept) * change;
  const topMps = Math.max(speedMps, last?.topMps ?? 0);
  const fits = lanesOf({ circuit, lap }).map((lane, index): Fit | undefined => {
    if (Number.isNaN(valueAt(lane.x, mark.place))) return undefined;
    const { place, leftM } = footOn(lane, x, y, mark.place);
    const paceMps = paceAt(lane, place, topMps);
    if (Number.isNaN(leftM + paceMps)) return undefined;
    const old = recent?.fits[index];
    const asideM2 = OFFSET_WEIGHT * leftM ** 2;
    if (!old)
      return {
        driftM: 0,
        paceRiseMps: 0,
        driftM2: (SWAY.usualM / 2) ** 2,
        misfitM2: FIRST_MISFIT_M2 + asideM2,
        leftM,
        paceMps,
      };
    const driftM = rise(old.driftM, leftM - old.leftM);
    // A new top speed lifts the cap on the pace, which is no news of the bends.
    const paceRiseMps = rise(old.paceRiseMps, paceAt(lane, place, recent.topMps) - old.paceMps);
    const misfitM2 = fitKept * old.misfitM2 + (1 - fitKept) * (driftM ** 2 + asideM2);
    const driftM2 =
      old.driftM2 + (old.driftM2 - Math.min(driftM ** 2, SWAY.peakM ** 2)) * Math.expm1(-sinceS / SWAY.meanS);
    return { driftM, paceRiseMps, driftM2, misfitM2, leftM, paceMps };
  });

  const riseMps = recent ? rise(recent.riseMps, speedMps - recent.mark.speedMps) : 0;
  const suggestedMps = (fit: Fit | undefined): number =>
    fit ? (speedMps * fit.paceRiseMps) / fit.paceMps : 0;
  const byBendsMps = suggestedMps(fits[usualLane({ circuit, fits })]);
  const [products, squares] = last && sinceS < Infinity ? last.bendSums : [0, 0];
  // A car that is still getting up to speed says nothing of the bends.
  const weightS = recent && speedMps < 1.01 * recent.topMps ? sinceS : 0;
  const bendSums = [
    gainKept * products + weightS * riseMps * byBendsMps,
    gainKept * squares + weightS * byBendsMps ** 2,
  ] as const;
  const habits = { circuit, progressM, mark, lap, waiting, fits, topMps, riseMps, bendSums };
  const pace = paceOf(habits);
  const surpriseMps2 = (riseMps - pace.power * suggestedMps(pace.fit)) / TREND_S;
  const surpriseSquare = recent ? fitKept * recent.surpriseSquare + (1 - fitKept) * surpriseMps2 ** 2 : 1;
  return Object.assign(habits, { surpriseMps2, surpriseSquare });
}
