import { z } from "zod";
import { costTerm } from "../cost-term.js";
import { MAX_OPPONENTS, opponentsSchema, usualSize } from "../opponents.js";
import { Circuit } from "../traffic/circuit.js";
import { type Contest, closedSides, contestOf, type Prediction } from "../traffic/contest.js";
import { EMPTY_FIELD, type Field, followField } from "../traffic/field.js";
import { Ruler } from "../traffic/ruler.js";
import { FIRST_FLOAT, haltsOf, KNOTS, NO_HALTS, opponentTable } from "../traffic/table.js";

/**
 * From another car's move to this one's answer, besides the delay and a period: to see it, and to get the brakes on.
 */
const REACTION_S = 0.13;
/** The share of its brakes that the car counts on, and how much harder another is taken to brake. */
const BRAKES = { ownShare: 0.85, otherTimes: 1.1 };
/** For a car whose abilities have not been measured. */
const USUAL_BRAKE_MPS2 = 4;
/**
 * In multiples of the weight: a hit, a square metre too close behind or in front, and a metre into where the car
 * ahead could stop.
 */
const WEIGHTS = { hit: 10, tail: 3, nose: 0.7, halt: 10 };
/** The costs of nearness have halved by this time, since later steps will be planned again from better predictions. */
const FADE_S = 0.15;
/** In its own lengths: the gap to keep from a car that has stopped, which leaves room to steer round it. */
const REST_GAP = 0.4;
/** Behind a car, a metre out of its lane is as good as this many further back. */
const SIDESTEP = 3;
/** A car that slows to under this share of the target speed is easily passed, and is worth no risk. */
const WORTH_RACING = 0.2;
/** The gap to leave in front of a car, as a share of the most that is kept behind it: 0.2 s of its travel. */
const NOSE_SHARE = 0.3;
/** After a contest, the eagerness fades over this time. */
const CALMING_S = 0.7;
const NONE_CLOSED = new Array<number>(MAX_OPPONENTS).fill(0);

const settings = {
  /** Other cars, which are predicted along the track. */
  opponents: opponentsSchema.optional(),
  /** `false` is a yellow flag: the car stays behind anything that it has seen driving. */
  passing: z.boolean().optional(),
  /** The gap to another car below which a plan pays. */
  passingGapM: z.number().min(0.01).max(20).optional(),
};

/** What a solve leaves for the next, and for the choice among its plans. */
export interface TrafficMemory {
  readonly field: Field;
  readonly ruler: Ruler;
  readonly contest: Contest;
  /** Up to 1 while there is a car to pass, and then fading to 0. */
  readonly eagerness: number;
}

function eagernessFor({ knots }: Prediction, ownMps: number): number {
  const slowestMps = Math.min(...knots.map(({ speedMps }) => speedMps));
  return slowestMps > 0 ? Math.min(slowestMps / (WORTH_RACING * ownMps), 1) : 0;
}

export default costTerm({
  settings,
  live: settings,
  paper: {
    weights: {
      /** For hitting another car, or passing, following or cutting in too closely. */
      opponents: 100,
    },
    passing: true,
    passingGapM: 0.3,
  },
  race: { weights: { opponents: 600 } },
  ignoresHeight: true,
  // An empty list keeps it on, so that what was learned lasts while a car is out of sight.
  isOn: ({ opponents }) => opponents !== undefined,

  params: ({ weights: { opponents: weight }, passingGapM }, { settings: { body } }) => ({
    count: 0,
    knotsPerS: 0,
    reactionS: 0,
    perTwiceBrakeMps2: 0,
    weight,
    clearanceM: passingGapM,
    fadeS: FADE_S,
    hitWeight: WEIGHTS.hit * weight,
    tailWeight: WEIGHTS.tail * weight,
    restGapM: Math.max(REST_GAP * usualSize(body).lengthM, 2 * passingGapM),
    sidestep: SIDESTEP,
    noseWeight: WEIGHTS.nose * weight,
    noseShare: NOSE_SHARE,
    closedLeftM: NONE_CLOSED,
    closedRightM: NONE_CLOSED,
    ...NO_HALTS,
  }),

  adapt(
    { opponents = [], passing, passingGapM, weights },
    situation,
    last: TrafficMemory | undefined,
  ): TrafficMemory {
    const { placed, state, elapsedS, delayS, dtS, horizonS, race, confidence, change } = situation;
    const { body, targetSpeed, direction } = situation.settings;
    const { track, halfWidthM, offset } = placed;
    const circuits = halfWidthM === null ? undefined : Circuit.bothWays(track, halfWidthM, race?.course.line);
    const field = followField(last?.field ?? EMPTY_FIELD, opponents, elapsedS, circuits, body);

    const fullMps2 = race?.abilities.brakeMps2 ?? USUAL_BRAKE_MPS2;
    const ownMps2 = BRAKES.ownShare * Math.min(fullMps2, confidence?.expectedMps2 ?? Infinity);
    const otherMps2 = BRAKES.otherTimes * Math.max(fullMps2, race?.abilities.lateralMps2 ?? 0);
    const reactionS = REACTION_S + delayS + dtS;
    const fastestMps = Math.max(targetSpeed, state.vx);
    const reachM =
      fastestMps * (horizonS + reactionS + fastestMps / (4 * ownMps2)) + 2 * usualSize(body).lengthM;

    const ruler = new Ruler(placed, state, direction, last?.ruler.here.progressM);
    const timesS = Array.from({ length: KNOTS }, (_, knot) => delayS + (knot * horizonS) / (KNOTS - 1));
    const rules = { body, halfWidthM: halfWidthM ?? 1, passing, passingGapM, reachM };
    const contest = contestOf(field.rivals, ruler, timesS, rules);
    const { predictions, ahead, target } = contest;
    const knotsPerS = (KNOTS - 1) / horizonS;
    change({ count: predictions.length, knotsPerS, reactionS, perTwiceBrakeMps2: 1 / (2 * ownMps2) });
    change(closedSides(contest));
    if (predictions.length > 0)
      situation.useTable(opponentTable(predictions, offset, otherMps2, situation.marginM), FIRST_FLOAT);
    if (ahead && ahead.knots[0].speedMps > 0)
      change({
        haltWeight: WEIGHTS.halt * weights.opponents,
        ...haltsOf(ahead, offset, otherMps2, dtS, knotsPerS),
      });

    const eagerness = target
      ? eagernessFor(target, fastestMps)
      : (last?.eagerness ?? 0) * Math.exp(-elapsedS / CALMING_S);
    return { field, ruler, contest, eagerness };
  },
});
