// From logs to a single-track or hybrid model.
import { InputError } from "../../base/errors.js";
import type { ControlMeaning } from "../../vehicle/meaning.js";
import type { VehicleModel } from "../../vehicle/model.js";
import { WIDEST_CORRECTION } from "../../vehicle/models/hybrid.js";
import { singleTrackSchema } from "../../vehicle/models/single-track.js";
import { rowsOf } from "../data/dataset.js";
import { MIN_DRIVING_S, movingTest } from "../data/split.js";
import { type FitJob, jobFor } from "../train/job.js";
import { WINDOW_S } from "../train/training-set.js";
import { fitCorrection } from "./correction.js";
import { fitRoughly, refine } from "./single-track.js";
import { explainedStretches } from "./unexplained.js";
import type { Car } from "./unknowns.js";

/** A speed loop reaches its set point from any speed. A duty loses some of it to a dead band and to resistance. */
const MOST_LOST_SHARE = 0.025;
/** With less resistance than this, in m/s², a throttle gives the acceleration that it asks for. */
const FREE_MPS2 = 0.1;
const LEAST_LEFT_OUT_S = 3;

/** What bare commands from −1 to 1 seem to mean, from how the fitted car answers them. */
function apparentThrottle({ dynamics }: Car, topMps: number): ControlMeaning["throttle"] {
  const { drive, rollingMps2, dampingPerS, dragPerM } = dynamics;
  const resistanceMps2 = rollingMps2 + (dampingPerS + (dragPerM * topMps) / 2) * (topMps / 2);
  const rounded = (scale: number): number => Number(scale.toPrecision(3));
  if ("fullMps2" in drive) {
    return resistanceMps2 < FREE_MPS2
      ? { kind: "acceleration", scale: rounded(drive.fullMps2) }
      : { kind: "current", scale: 1 };
  }
  const lostShare = drive.deadThrottle + resistanceMps2 / (drive.gainPerS * drive.fullMps);
  return lostShare < MOST_LOST_SHARE
    ? { kind: "speed", scale: rounded(drive.fullMps) }
    : { kind: "duty", scale: 1 };
}

/** The same car, with its drive under the name of the throttle's kind. */
function withDriveKind(car: Car, kind: ControlMeaning["throttle"]["kind"]): Car {
  const { dynamics } = car;
  return { ...car, dynamics: singleTrackSchema.parse({ ...dynamics, drive: { ...dynamics.drive, kind } }) };
}

/** Leaves out what the car cannot explain, if enough driving remains. */
function withoutUnexplained(job: FitJob, car: Car, warn?: (message: string) => void): FitJob {
  const { data } = job.sets[0];
  const stretches = explainedStretches(car, data, job.threads);
  const leftOutS = (rowsOf(data.stretches).length - rowsOf(stretches).length) * data.dtS;
  const remaining = rowsOf(stretches, Math.ceil(WINDOW_S / data.dtS)).filter(movingTest(data));
  if (leftOutS < LEAST_LEFT_OUT_S || remaining.length * data.dtS < 2 * MIN_DRIVING_S) return job;
  warn?.(
    `for ${Math.ceil(leftOutS)} s the car does not follow its commands, as if it were stuck, carried or driven by ` +
      "others. That time is left out of the fit and its scores.",
  );
  return jobFor({ ...data, stretches }, job.settings, job.onProgress);
}

/** Gives a model for each set of the job, and that job less the driving that was left out. */
export function fitPhysically(
  given: FitJob,
  warn?: (message: string) => void,
): { job: FitJob; models: VehicleModel[] } {
  const { model: name, method, hidden } = given.settings;
  if (method !== "multi-step") {
    throw new InputError(`A ${name} model is fitted on whole rollouts only. Leave out --method ${method}.`);
  }
  if (name === "hybrid" && hidden?.some((width) => width > WIDEST_CORRECTION)) {
    throw new InputError(
      `fit.hidden is [${hidden.join(", ")}], but a hybrid's layers have at most ${WIDEST_CORRECTION} neurons. Lower it, or leave it out.`,
    );
  }
  const rough = fitRoughly(given);
  const job = withoutUnexplained(given, rough.car, warn);
  const refined = refine(job, rough);
  const [{ data }] = job.sets;
  const throttle = apparentThrottle(refined[1], job.ranges.vx[1]);
  const cars = refined.map((car) => (data.controls ? car : withDriveKind(car, throttle.kind)));
  const controls = data.controls ?? { steering: { kind: "pulse", scale: 1 }, throttle, estimated: true };
  const fitted = name === "hybrid" ? fitCorrection(job, cars) : cars;
  return { job, models: fitted.map((each) => ({ ...each, name, dataRange: job.ranges, controls })) };
}
