// A car on the centre line that does not give way.
import { median } from "../../../dist/base/math.js";
import { alignColumns } from "../../../dist/cli/text.js";
import { CAR } from "../f1tenth/plants/plant.js";
import { checkAtMost, figure } from "../f1tenth/verdicts.js";
import { type Arena, type DuelBench, runTries, type Source } from "./bench.js";
import { CRASHES, countOf, duel, randomFor } from "./duel.js";
import { Rival, speedsOf } from "./rivals.js";
import { TrackingErrors } from "./tracking.js";

const LAPS = 3;
/** A pass is a lead of two lengths that is held this long, so a contact just after it still counts. */
const HELD_S = 3;
/** Of 100 tries. */
const TARGETS = { given: { failed: 5, crashed: 2 }, lidar: { failed: 15, crashed: 5 } };
const WEAVE_LENGTH_M = 11;

async function tryToPass(
  bench: DuelBench,
  source: Source,
  arena: Arena,
  index: number,
  errors: TrackingErrors,
) {
  const random = randomFor(bench, index);
  const { road, recordS } = arena;
  const style = bench.styles[Math.floor(random.uniform(0, bench.styles.length))];
  const fromM = random.uniform(0, road.lengthM);
  const speedAt = speedsOf(road, style, recordS / bench.pace, bench.pace);
  const leftAt = (atM: number): number => bench.weave * Math.sin((2 * Math.PI * atM) / WEAVE_LENGTH_M);
  const rival = new Rival(road, fromM + random.uniform(3, 6), speedAt, leftAt);
  let [aheadSinceS, told] = [Infinity, rival.now];
  const verdict = await duel(bench, arena, index, {
    ...{ source, fromM, rival },
    judge({ drivenM, leadM }) {
      errors.add(told, Math.abs(leadM), arena.pilot.opponents);
      told = rival.now;
      aheadSinceS = leadM < -2 * CAR.lengthM ? Math.min(aheadSinceS, arena.t) : Infinity;
      if (arena.t - aheadSinceS >= HELD_S) return "passed";
      const isOver = drivenM > LAPS * road.lengthM || arena.t > (2 * LAPS * recordS) / bench.pace;
      return isOver && aheadSinceS === Infinity ? "followed" : undefined;
    },
  });
  if (verdict === "followed")
    bench.report(`${arena.name}, ${source}, try ${index}: no pass of a ${style} car`);
  return { style, verdict, timeS: aheadSinceS };
}

export async function passing(bench: DuelBench): Promise<void> {
  const count = bench.tries ?? 100;
  for (const source of bench.sources) {
    const errors = new TrackingErrors();
    const tries = await runTries(bench, { count }, (arena, index) =>
      tryToPass(bench, source, arena, index, errors),
    );
    const rows = [...bench.styles, "all"].map((style) => {
      const own = tries.filter((each) => style === "all" || each.style === style);
      const verdicts = own.map(({ verdict }) => verdict);
      const timesS = own.filter(({ verdict }) => verdict === "passed").map(({ timeS }) => timeS);
      const counts = [own.length, timesS.length, ...CRASHES.map((crash) => countOf(verdicts, crash))];
      return [`${source}, ${style}`, ...counts.map(String), figure(median(timesS), 1)];
    });
    const headings = ["Other car", "Tries", "Passed", "Hit it", "Hit a wall", "Stopped", "Median s to pass"];
    console.log(alignColumns([headings, ...rows]).join("\n"));
    if (source === "lidar") errors.print();
    const verdicts = tries.map(({ verdict }) => verdict);
    const { failed, crashed } = TARGETS[source];
    checkAtMost(
      "Tries with no pass, in 100",
      (100 * (count - countOf(verdicts, "passed"))) / count,
      failed,
      0,
    );
    checkAtMost("Crashes, in 100", (100 * countOf(verdicts, ...CRASHES)) / count, crashed, 0);
  }
}
