// One try against one other car, and its verdict.
import { Random } from "../../../dist/base/random.js";
import { lapCounter, touchesWall } from "../f1tenth/judge.js";
import type { Arena, DuelBench, Source } from "./bench.js";
import { touch } from "./bodies.js";
import type { Rival } from "./rivals.js";

export const CRASHES = ["hit the car", "hit a wall", "was stopped"] as const;
export type Crash = (typeof CRASHES)[number];

export interface Standing {
  /** Along the centre line: this car's way since the start, and the other's lead over it. */
  readonly drivenM: number;
  readonly leadM: number;
}

export interface Duel<Verdict> {
  readonly source: Source;
  readonly fromM: number;
  readonly rival: Rival;
  /** The server is told of the other car only while this holds. */
  isKnown?(): boolean;
  /** Called after each step with no crash. */
  judge(standing: Standing): Verdict | undefined;
}

export function randomFor({ seed = 0 }: DuelBench, index: number): Random {
  return new Random(1000 * seed + index, 7);
}

/** Both cars begin at rest. */
export async function duel<Verdict>(
  bench: DuelBench,
  arena: Arena,
  index: number,
  { source, fromM, rival, isKnown, judge }: Duel<Verdict>,
): Promise<Verdict | Crash> {
  const { course, road, plant, pilot } = arena;
  const pose = road.poseAt(fromM);
  const lapsAt = lapCounter(course, { pose, share: Math.min(fromM / road.lengthM, 0.999) });
  await arena.begin(pose, index);
  for (;;) {
    await arena.step(source, source === "lidar" || (isKnown?.() ?? true) ? [rival.now] : []);
    // It waits until this car knows where it is.
    if (pilot.pose) rival.step();
    const { state } = plant;
    const drivenM = lapsAt(state) * road.lengthM;
    const leadM = rival.alongM - fromM - drivenM;
    const crash =
      CRASHES[[touch(state, rival.now), touchesWall(course, state), pilot.stop !== undefined].indexOf(true)];
    const verdict = crash ?? judge({ drivenM, leadM });
    if (verdict === undefined) continue;
    if (crash) {
      const where = `at ${arena.t.toFixed(2)} s, ${leadM.toFixed(1)} m behind, ${state.vx.toFixed(1)} m/s`;
      bench.report(
        `${arena.name}, ${source}, try ${index}: ${crash} ${where}${pilot.stop ? `: ${pilot.stop}` : ""}`,
      );
    }
    return verdict;
  }
}

export function countOf<Verdict>(verdicts: readonly Verdict[], ...wanted: readonly Verdict[]): number {
  return verdicts.filter((verdict) => wanted.includes(verdict)).length;
}
