// A car ahead that brakes as hard as it can, and one that stands hidden round a bend.
import type { Pose } from "../f1tenth/plants/plant.js";
import { checkAtMost } from "../f1tenth/verdicts.js";
import { apartM } from "../lidar/errors.js";
import { type Arena, type DuelBench, runTries, type Source } from "./bench.js";
import { edgesOf } from "./bodies.js";
import { CRASHES, countOf, duel, randomFor, type Standing } from "./duel.js";
import { Rival, speedsOf } from "./rivals.js";

/** The other car brakes at a random time in this span once it leads by under the first distance, and in any case at the second. */
const BRAKES = { fromS: 2, toS: 8, withinM: 4, lastM: 1.2 };
/** A standing car is out of sight from this far back, and this car comes from twice as far and more. */
const HIDDEN_M = 6;
const RUN_UP_M = 22;
/** A try ends when this car is so far past, or has stood so long. */
const END = { pastM: 3, stoodS: 3 };

type Ending = "got past" | "waited";

function endingJudge(arena: Arena): (standing: Standing) => Ending | undefined {
  let movedS = Infinity;
  return ({ leadM }) => {
    if (arena.plant.state.vx > 0.2 || (movedS === Infinity && arena.t > 10)) movedS = arena.t;
    if (leadM < -END.pastM) return "got past";
    return arena.t - movedS > END.stoodS ? "waited" : undefined;
  };
}

function isInSight({ rays }: Arena, from: Pose, car: Pose): boolean {
  return edgesOf(car).some(([[x, y]]) => {
    const yaw = Math.atan2(y - from.y, x - from.x);
    return rays.exactM({ ...from, yaw }) > apartM(from, { x, y });
  });
}

function tryBraking(bench: DuelBench, source: Source, arena: Arena, index: number) {
  const random = randomFor(bench, index);
  const { road, recordS } = arena;
  const style = bench.styles[Math.floor(random.uniform(0, bench.styles.length))];
  const fromM = random.uniform(0, road.lengthM);
  const rival = new Rival(
    road,
    fromM + random.uniform(2, 4),
    speedsOf(road, style, recordS / bench.pace, bench.pace),
  );
  const dueS = random.uniform(BRAKES.fromS, BRAKES.toS);
  const ending = endingJudge(arena);
  return duel(bench, arena, index, {
    ...{ source, fromM, rival },
    judge(standing) {
      rival.brakes ||=
        standing.leadM < (arena.t > dueS ? BRAKES.withinM : BRAKES.lastM) || arena.t > 3 * BRAKES.toS;
      return ending(standing);
    },
  });
}

function tryHidden(bench: DuelBench, source: Source, arena: Arena, index: number) {
  const random = randomFor(bench, index);
  const { road, plant } = arena;
  const leftM = random.uniform(-0.4, 0.4);
  let fromM: number;
  do fromM = random.uniform(0, road.lengthM);
  while (isInSight(arena, road.poseAt(fromM + RUN_UP_M - HIDDEN_M), road.poseAt(fromM + RUN_UP_M, leftM)));
  const rival = new Rival(
    road,
    fromM + RUN_UP_M,
    () => 0,
    () => leftM,
  );
  let hasShown = false;
  const isKnown = (): boolean => (hasShown ||= isInSight(arena, plant.state, rival.now));
  return duel(bench, arena, index, { source, fromM, rival, isKnown, judge: endingJudge(arena) });
}

function partOf(attempt: typeof tryBraking): (bench: DuelBench) => Promise<void> {
  return async (bench) => {
    for (const source of bench.sources) {
      const count = bench.tries ?? 100;
      const verdicts = await runTries(bench, { count }, (arena, index) =>
        attempt(bench, source, arena, index),
      );
      const counts = (["got past", "waited", ...CRASHES] as const).map(
        (each) => `${countOf(verdicts, each)} ${each}`,
      );
      console.log(`${source}: ${counts.join(", ")}`);
      checkAtMost(`Crashes in ${count} tries`, countOf(verdicts, ...CRASHES), 0, 0);
    }
  };
}

export const braking = partOf(tryBraking);
export const hidden = partOf(tryHidden);
