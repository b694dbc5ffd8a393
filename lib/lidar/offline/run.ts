import { InputError } from "../../base/errors.js";
import { median, wholePercent } from "../../base/math.js";
import { heedInterrupts, interruptsAreDue } from "../../base/temporary.js";
import type { RunSummary } from "../../estimation/offline/run.js";
import { FixTally } from "../../estimation/offline/tally.js";
import type { Estimate, FixOutcome } from "../../estimation/samples.js";
import type { Pose } from "../../track/track.js";
import { Locator } from "../locator.js";
import type { LocatorSetup, Whereabouts } from "../samples.js";
import type { ScanRecording } from "./recording.js";

export interface LocateOptions {
  readonly setup: LocatorSetup;
  /** For each scan at which the car is located. */
  readonly onEstimate: (estimate: Estimate) => void;
  readonly onScan?: (whereabouts: Whereabouts) => void;
  readonly onFix?: (outcome: FixOutcome) => void;
}

export interface ScanSummary extends RunSummary {
  readonly scans: number;
  /** The time of the first row. */
  readonly locatedS: number;
  /** Over the rows. */
  readonly medianFit: number;
  /** How many scans each phase had. */
  readonly phases: Readonly<Partial<Record<Whereabouts["phase"], number>>>;
  /** The first few times that the rows broke off, other than at a reset. */
  readonly breaks: readonly Pick<Whereabouts, "t" | "doubt">[];
  readonly topics?: ScanRecording["sources"];
}

const BREAKS_LISTED = 5;
/** Slower than this, the scans' times cannot be seconds. */
const MAX_INTERVAL_S = 2;
/** With fewer of its returns on a wall than this, the map or the mounting is suspect. */
const POOR_FIT = 0.6;

interface Doubts {
  readonly scans: number;
  readonly spanS: number;
  readonly last: Whereabouts | undefined;
}

function listed(poses: readonly Pose[]): string {
  const shown = ({ x, y, yaw }: Pose): string => `(${x.toFixed(1)}, ${y.toFixed(1)}, ${yaw.toFixed(2)})`;
  return poses.slice(0, 4).map(shown).join(", ");
}

function neverLocated(name: string, { scans, spanS, last }: Doubts): InputError {
  if (!last) return new InputError(`${name} has no scans. Check that it is the right file.`);
  const intervalS = spanS / (scans - 1);
  const cause =
    intervalS > MAX_INTERVAL_S
      ? `they are ${Number(intervalS.toPrecision(3))} s apart. If the times are not seconds, convert them`
      : last.doubt;
  const advice =
    last.phase === "ambiguous"
      ? `At the last scan, those places include (x, y, yaw) = ${listed(last.candidates ?? [])}. ` +
        "Give the pose at the first scan, as in lidar: { start: { x: 0, y: 0, yaw: 0 } }."
      : "The keys to check are track or lidar.map, lidar.position, lidar.yawDeg and lidar.upsideDown.";
  return new InputError(`${name}: the car was never located in ${scans} scans: ${cause}.\n${advice}`);
}

/** Feeds a recording to the locator, which starts with no pose. Throws if it never finds one. */
export async function runLocator(recording: ScanRecording, options: LocateOptions): Promise<ScanSummary> {
  const tally = new FixTally();
  const locator = new Locator(options.setup, (outcome) => {
    tally.add(outcome);
    options.onFix?.(outcome);
  });
  const phases: Partial<Record<Whereabouts["phase"], number>> = {};
  const breaks: Pick<Whereabouts, "t" | "doubt">[] = [];
  const fits: number[] = [];
  let [rows, scans, spanS, longestOutageS, run, locatedS] = [0, 0, 0, 0, -1, Number.NaN];
  let last: Whereabouts | undefined;
  /** Since the last reset. */
  let [lastScanS, lastRowS]: (number | undefined)[] = [];
  /** The locator's own count of restarts at the last scan, if that had a row. */
  let unbroken: number | undefined;

  for await (const sample of recording.samples()) {
    if (interruptsAreDue()) await heedInterrupts();
    if (sample.kind === "reset") {
      locator.reset(sample.hint);
      lastScanS = lastRowS = unbroken = undefined;
      continue;
    }
    const estimate = locator.add(sample);
    if (sample.kind !== "scan" || !locator.whereabouts) continue;
    const { t } = sample;
    last = locator.whereabouts;
    scans++;
    spanS += t - (lastScanS ?? t);
    lastScanS = t;
    phases[last.phase] = (phases[last.phase] ?? 0) + 1;
    options.onScan?.(last);
    if (!estimate || last.phase !== "located") {
      if (unbroken !== undefined && breaks.length < BREAKS_LISTED) breaks.push({ t, doubt: last.doubt });
      unbroken = undefined;
      continue;
    }
    if (run < 0) locatedS = t;
    if (estimate.run !== unbroken) run++;
    longestOutageS = Math.max(longestOutageS, estimate.fixAgeS, t - (lastRowS ?? t));
    [lastRowS, unbroken] = [t, estimate.run];
    rows++;
    if (last.fit !== undefined) fits.push(last.fit);
    options.onEstimate({ ...estimate, t, run });
  }

  if (rows === 0) throw neverLocated(recording.name, { scans, spanS, last });
  const found = { scans, locatedS, medianFit: median(fits), phases, breaks, topics: recording.sources };
  return {
    rows,
    ...found,
    headingKnownS: locatedS,
    longestOutageS,
    restarts: run,
    ...tally.summary,
  };
}

/** What the user should know before trusting the result. */
export function scanConcernsOf({ breaks, medianFit, topics }: ScanSummary): string[] {
  const concerns = breaks.map(({ t, doubt }) => `the rows break off at t = ${t.toFixed(2)} s: ${doubt}.`);
  if (medianFit < POOR_FIT) {
    concerns.push(
      `only ${wholePercent(medianFit)} of the returns lie on a wall. Check that the map is up to date, ` +
        "and the lidar's mounting and latency.",
    );
  }
  if (topics && !topics.wheel)
    concerns.push(
      "there is no wheel speed, so a bare corridor cannot be followed. Name its topic with --wheel.",
    );
  return concerns;
}
