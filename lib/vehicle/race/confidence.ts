// How hard `race` dares to corner: it keeps a margin while unsure, and gives it back as the model proves itself.
import { clamp } from "../../base/math.js";
import type { Situation } from "../../control/problem.js";
import type { VehicleModel } from "../model.js";
import { type CarState, STATE_NAMES } from "../state.js";
import { type Abilities, MOST_LATERAL_MPS2 } from "./abilities.js";

/** The margin at the first bend, and the seconds of hard cornering, well predicted, in which it falls to 1/e. */
const FIRST_MARGIN = { share: 0.15, provenS: 2 };
/** A model predicts well while its sideways error is under this share of the acceleration. */
const GOOD_ERROR = 0.08;
/** It may corner this many times as hard as it has shown that it can predict. */
const BEYOND_PROVEN = 1.2;
/** Grip that is below its mean over this long is taken to fall as far again. */
const TREND_S = 2;
/** Standard deviations of the grip's estimate that are kept in hand. */
const DOUBTS = 0.5;
/** Sensor noise and a good model leave this error in the yaw, as a share of the tyres' limit. More is kept in hand. */
const USUAL_YAW_ERROR = 0.17;
const SMOOTHING_S = 0.25;

const [VY, YAW_RATE] = (["vy", "yawRate"] as const).map((name) => STATE_NAMES.indexOf(name));

/** It lasts through a reset, as the estimates do. */
export interface Confidence {
  /** What the tyres are expected to give, less the margins. */
  readonly expectedMps2: number;
  /** The most to ask of this model, whatever its tyres promise. */
  readonly trustedMps2: number;
  /** The share of the tyres' estimated peak that the rollouts count on. */
  readonly peakShare: number;
  readonly model: VehicleModel;
  /** The hardest cornering that the model was fitted to or has since predicted well, and for how long it has. */
  readonly provenMps2: number;
  readonly provenS: number;
  /** Each is smoothed: the grip, the sideways acceleration, and the model's error in that. */
  readonly earlierGrip: number;
  readonly corneringMps2: number;
  readonly errorMps2: number;
}

export function followConfidence(
  model: VehicleModel,
  car: Abilities,
  { state, elapsedS, estimates, doubtOf, residual, modelError }: Situation<CarState>,
  before: Confidence | undefined,
): Confidence {
  const last = before?.model === model ? before : undefined;
  const toward = (from: number, to: number, timeS: number): number =>
    from - (to - from) * Math.expm1(-elapsedS / timeS);

  const corneringMps2 = toward(last?.corneringMps2 ?? 0, state.vx * state.yawRate, SMOOTHING_S);
  const errorMps2 = toward(
    last?.errorMps2 ?? 0,
    residual ? residual.errors[VY] / residual.apartS : 0,
    SMOOTHING_S,
  );
  const shownMps2 =
    residual && Math.abs(errorMps2 / corneringMps2) < GOOD_ERROR ? Math.abs(corneringMps2) : 0;
  const { provenMps2: earlierMps2 = model.trusted?.lateralMps2 ?? MOST_LATERAL_MPS2 } = last ?? {};
  const provenMps2 = Math.max(earlierMps2, toward(earlierMps2, shownMps2, 2 * SMOOTHING_S));
  const provenS = (last?.provenS ?? 0) + (shownMps2 > 0.5 * (last?.expectedMps2 ?? 0) ? elapsedS : 0);

  const { grip: share = 1, peakShare: peak = 1, balance = 0 } = estimates;
  const grip = share * peak;
  const earlierGrip = toward(last?.earlierGrip ?? grip, grip, TREND_S);
  const fading = clamp(1 - grip / earlierGrip, 0, 0.2);
  const peakShare = 1 - fading - Math.min(DOUBTS * doubtOf({ grip: 1 / share, peakShare: 1 / peak }), 0.3);

  const yawError = ((modelError[YAW_RATE] ?? 0) * car.turnRadiusM) / car.lateralMps2;
  const unsure = FIRST_MARGIN.share * Math.exp(-provenS / FIRST_MARGIN.provenS);
  // Other models err too much when all is well for their error to say anything.
  const margin =
    "peakShare" in estimates ? Math.max(unsure, Math.min(1.3 * (yawError - USUAL_YAW_ERROR), 0.4)) : 0;
  return {
    expectedMps2: car.lateralMps2 * grip * peakShare * (1 - Math.abs(balance)) * (1 - margin),
    trustedMps2: clamp(BEYOND_PROVEN * provenMps2, 2, MOST_LATERAL_MPS2),
    peakShare,
    ...{ model, provenMps2, provenS, earlierGrip, corneringMps2, errorMps2 },
  };
}
