// Tables of laps, and figures against their targets. A missed target fails the benchmark.
import { mean } from "../../../dist/base/math.js";
import { alignColumns } from "../../../dist/cli/text.js";
import type { Lap } from "./judge.js";

export interface Row {
  readonly name: string;
  readonly laps: readonly Lap[];
  /** How many laps were asked for. A failed lap ends its run, so there may be fewer. */
  readonly wanted: number;
  readonly recordS?: number;
}

function finished(laps: readonly Lap[]): Lap[] {
  return laps.filter(({ outcome }) => outcome === "finished");
}

/** Of the finished laps; NaN if there is none. */
export function meanLapS(laps: readonly Lap[]): number {
  return mean(finished(laps).map(({ timeS }) => timeS));
}

export function spinsIn(laps: readonly Lap[]): number {
  return laps.filter(({ hasSpun }) => hasSpun).length;
}

export function figure(value: number, digits: number): string {
  return Number.isFinite(value) ? value.toFixed(digits) : "none";
}

export function checkAtMost(name: string, value: number, limit: number, digits = 2): void {
  const isMet = value <= limit;
  console.log(`${name}: ${figure(value, digits)} (at most ${limit}) ${isMet ? "ok" : "MISSED"}`);
  if (!isMet) process.exitCode = 1;
}

export function checkEveryLap(rows: readonly Row[]): void {
  const lost = rows.reduce((sum, { laps, wanted }) => sum + wanted - finished(laps).length, 0);
  checkAtMost("Laps not finished", lost, 0, 0);
}

export function printLaps(rows: readonly Row[]): void {
  const hasRecords = rows.some(({ recordS }) => recordS !== undefined);
  const cells = rows.map(({ name, laps, wanted, recordS = Number.NaN }) => [
    name,
    `${finished(laps).length} of ${wanted}`,
    String(spinsIn(laps)),
    figure(meanLapS(laps), 2),
    ...(hasRecords ? [figure(recordS, 2), figure(meanLapS(laps) / recordS, 3)] : []),
    figure(mean(finished(laps).map(({ lateralMps2 }) => lateralMps2)), 1),
  ]);
  const records = hasRecords ? ["Record s", "Of the record"] : [];
  const headings = ["Case", "Laps", "Spins", "Mean lap s", ...records, "Lateral m/s², 95th percentile"];
  console.log(alignColumns([headings, ...cells]).join("\n"));
}
