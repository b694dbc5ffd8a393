import { z } from "zod";
import { clamp } from "../../base/math.js";
import { relativeTo } from "../../track/geometry/pose.js";
import type { Pose } from "../../track/track.js";
import { costTerm, type TermSituation } from "../cost-term.js";
import { MAX_OPPONENTS, opponentsSchema } from "../opponents.js";
import { facing } from "../race/heading.js";
import type { CarState } from "../state.js";
import { Circuit } from "../traffic/circuit.js";
import {
  type Contest,
  closedSides,
  describeContest,
  focusOf,
  type Traffic,
  touchingM,
} from "../traffic/contest.js";
import { EMPTY_FIELD, type Field, followField } from "../traffic/field.js";
import { knotsOf } from "../traffic/rival.js";
import { FIRST_FLOAT, haltsOf, KNOTS, NO_HALTS, opponentTable, type Prediction } from "../traffic/table.js";

const T = (name: string, value: number): number => Number(process.env[name] ?? value);
/** From another car's move to this one's answer, besides the delay and a period: to see it, and to get the brakes on. */
const REACTION_S = T("REACT", 0.08);
/** The share of its brakes that the car counts on, and how much harder another is taken to brake. */
const BRAKES = { ownShare: T("OB", 0.85), otherTimes: 1.1 };
/** For a car whose abilities have not been measured. */
const USUAL_BRAKE_MPS2 = 4;
/** A car behind can see this one, and must not drive it into a wall. So it has this share of the weight. */
const BEHIND_SHARE = T("BEH", 0.05);
const CALMING_S = 0.7;
const NONE_CLOSED = new Array<number>(MAX_OPPONENTS).fill(0);

const settings = {
  opponents: opponentsSchema.optional(),
  /** False for a yellow flag: the car stays behind anything that has been seen to drive. */
  passing: z.boolean().optional(),
  /** The gap to another car below which passing it costs. */
  passingGapM: z.number().min(0.01).max(20).optional(),
};

/** What a solve leaves for the next, and for the choice among its plans. */
export interface TrafficMemory {
  readonly field: Field;
  readonly contest: Contest;
  /** 1 while there is a car to pass, and then fading to 0. */
  readonly eagerness: number;
  readonly progressM: number | undefined;
  describe(path: readonly CarState[]): Traffic;
}

/** Measures how far one pose is ahead of another: along the track, or with no loop, along the car. */
function rulerOf({ placed, state, settings: { direction } }: TermSituation, lastM: number | undefined) {
  const { track, halfWidthM } = placed;
  if (halfWidthM === null)
    return { leadM: (car: Pose, other: Pose) => relativeTo(car, other).x, progressOf: () => undefined };
  const followed = track.project(state.x, state.y, lastM);
  const here = Math.abs(followed.offsetM) < 1.5 * halfWidthM ? followed : track.project(state.x, state.y);
  const way = { auto: facing(state, here), ccw: 1, cw: -1 }[direction];
  return {
    progressM: here.progressM,
    progressOf(points: readonly Pose[], fromM: number | undefined, stride: number): number | undefined {
      let progressM = fromM;
      for (let at = (points.length - 1) % stride; at < points.length; at += stride)
        ({ progressM } = track.project(points[at].x, points[at].y, progressM));
      return progressM;
    },
    leadM(_car: Pose, _other: Pose, carM = 0, otherM = 0): number {
      const apartM = way * (otherM - carM);
      return apartM - track.lengthM * Math.round(apartM / track.lengthM);
    },
  };
}

export default costTerm({
  settings,
  live: settings,
  paper: { weights: { opponents: 100 }, passing: true, passingGapM: 0.3 },
  race: { weights: { opponents: T("W", 600) } },
  ignoresHeight: true,
  // An empty list keeps it on, so that what was learned lasts while a car is out of sight.
  isOn: ({ opponents }) => opponents !== undefined,

  params: ({ weights, passingGapM }, { settings: { body } }) => ({
    ...{ count: 0, knotsPerS: 0, reactionS: 0, perTwiceBrakeMps2: 0 },
    weight: weights.opponents,
    clearanceM: passingGapM,
    fadeS: T("FADE", 0.3),
    hitWeight: T("HW", 10) * weights.opponents,
    tailWeight: T("TW", 3) * weights.opponents,
    // Room to steer round a car that has stopped.
    restGapM: Math.max(T("RG", 0.4) * body.lengthM, 2 * passingGapM),
    sidestep: T("SS", 3),
    ...NO_HALTS,
    closedLeftM: NONE_CLOSED,
    closedRightM: NONE_CLOSED,
  }),

  adapt({ opponents = [], passing, weights }, situation, last: TrafficMemory | undefined): TrafficMemory {
    const { placed, state, elapsedS, delayS, dtS, horizonS, race, confidence } = situation;
    const { body, targetSpeed } = situation.settings;
    const { track, halfWidthM } = placed;
    const circuits = halfWidthM === null ? undefined : Circuit.bothWays(track, halfWidthM, race?.course.line);
    const field = followField(last?.field ?? EMPTY_FIELD, opponents, elapsedS, circuits, body);

    const ruler = rulerOf(situation, last?.progressM);
    const timesS = Array.from({ length: KNOTS }, (_, knot) => delayS + (knot * horizonS) / (KNOTS - 1));
    const predictions = field.rivals.map((rival): Prediction => {
      const leadM = ruler.leadM(state, rival.now, ruler.progressM, rival.progressM);
      const lengthsBehind = -leadM / Math.max((rival.now.lengthM + body.lengthM) / 2, 0.1);
      const share = 1 - (1 - BEHIND_SHARE) * clamp((lengthsBehind - T("B0", 0.5)) / T("B1", 1), 0, 1);
      return { rival, knots: knotsOf(rival, timesS, leadM < 0), leadM, share };
    });

    const fullMps2 = race?.abilities.brakeMps2 ?? USUAL_BRAKE_MPS2;
    const brakeMps2 = BRAKES.ownShare * Math.min(fullMps2, confidence?.expectedMps2 ?? Infinity);
    const reactionS = REACTION_S + delayS + dtS;
    const haltM = (speedMps: number): number => speedMps * (reactionS + speedMps / (2 * brakeMps2));
    const fastestMps = Math.max(targetSpeed, state.vx);
    const reachM = fastestMps * horizonS + haltM(fastestMps) / 2 + 2 * body.lengthM;
    const barred = passing ? [] : predictions.filter((each) => each.rival.hasMoved && each.leadM > -touchingM(each, body) / 2);
    const focus = focusOf(predictions, body, reachM);
    const contest = {
      ...{ predictions, barred, body, haltM },
      focus: focus && barred.includes(focus) ? undefined : focus,
      halfWidthM: halfWidthM ?? 1,
    };
    situation.change({
      count: predictions.length,
      knotsPerS: (KNOTS - 1) / horizonS,
      reactionS,
      perTwiceBrakeMps2: 1 / (2 * brakeMps2),
      ...closedSides(contest),
    });
    const otherMps2 = BRAKES.otherTimes * Math.max(fullMps2, race?.abilities.lateralMps2 ?? 0);
    if (predictions.length > 0) situation.useTable(opponentTable(predictions, placed.offset, otherMps2), FIRST_FLOAT);
    const [ahead] = predictions.filter(({ leadM }) => leadM > T("HL", 0)).sort((a, b) => a.leadM - b.leadM);
    if (ahead && ahead.leadM < reachM && ahead.knots[0].speedMps > 0)
      situation.change({ haltWeight: T("HAW", 10) * weights.opponents, ...haltsOf(ahead, placed.offset, otherMps2, dtS, horizonS) });
    const kept = (last?.eagerness ?? 0) * Math.exp(-elapsedS / CALMING_S);

    const describe = (path: readonly CarState[]): Traffic => {
      const endM = predictions.length > 0 ? ruler.progressOf(path, ruler.progressM, 8) : undefined;
      return describeContest(contest, path, ({ rival, knots }) =>
        ruler.leadM(path[path.length - 1], knots[KNOTS - 1], endM, ruler.progressOf(knots, rival.progressM, 4)),
      );
    };
    return { field, contest, eagerness: contest.focus ? 1 : kept, progressM: ruler.progressM, describe };
  },
});
