// Fits a single-track car: from several starts on short windows, and then the best of them on whole ones.
import { thinned, valueAt } from "../data/dataset.js";
import type { FitJob } from "../train/job.js";
import type { TrainingSet } from "../train/training-set.js";
import { Comparison } from "./comparison.js";
import { minimise } from "./least-squares.js";
import { type Survey, survey } from "./survey.js";
import { type Car, CarFamily, type DriveKind, LEAST_STEP, type Values } from "./unknowns.js";
import { favouringTheLimit } from "./windows.js";

interface Stage {
  readonly windows: number;
  readonly checksS: readonly number[];
  readonly rounds: number;
}

/** A wrong car soon leaves the log's path, and then its errors no longer point the way. */
const ROUGH: Stage = { windows: 512, checksS: [0.12, 0.24, 0.48], rounds: 14 };
const WHOLE: Stage = { windows: 2048, checksS: [0.12, 0.28, 0.56, 1], rounds: 24 };
const LONGER: Stage = { ...WHOLE, windows: 512, rounds: 10 };
const LAST: Stage = { ...WHOLE, rounds: 8 };
const LEAST_WINDOWS = 128;
/** Whether a servo moves in steps, as f1tenth_gym's does, has no slope to follow. So every size is tried. */
const SERVO_STEPS = Array.from({ length: 140 }, (_, index) => LEAST_STEP * 1.015 ** (index + 1));
/** One is taken if it leaves less than this share of the loss. */
const STEPPED_LOSS_SHARE = 0.93;
const REVERSE_GAINS = [0.1, 0.2, 0.4, 0.7, 1];
const BACKWARDS = { mps: 0.5, leastS: 0.15 };

export interface Candidate {
  readonly family: CarFamily;
  readonly point: Float64Array;
  readonly car: Car;
}

/** A limit has no slope while the car stays clear of it, so some starts have each where the logs reach it. */
function startsFor(seen: Survey): Partial<Values>[] {
  const limits = {
    maxDriveMps2: 1.3 * seen.driveMps2,
    maxBrakeMps2: 1.3 * seen.brakeMps2,
    powerWPerKg: 1.3 * seen.powerWPerKg,
  };
  return [
    { ...limits, friction: 1.2 * seen.friction },
    { ...limits, friction: 2 * seen.friction, combinedSlip: 0.3, smallAngles: 0.5 },
    { friction: 1.5 * seen.friction, steeringDelayS: 0.1, driveDelayS: 0.1 },
  ];
}

function driveKindsFor({ data }: TrainingSet): DriveKind[] {
  const { controls } = data;
  const kind = controls?.estimated ? undefined : controls?.throttle.kind;
  if (kind === "speed" || kind === "acceleration" || kind === "current") return [kind];
  return ["duty", "current"];
}

function comparisonOf(
  { sets, threads, settings }: FitJob,
  starts: Uint32Array,
  { windows, checksS }: Stage,
): Comparison {
  const count = Math.max(LEAST_WINDOWS, Math.round(windows * Math.min(1, settings.effort)));
  return new Comparison({ data: sets[0].data, starts: thinned(starts, count), checksS, threads });
}

/** The place of the car that fits best. */
function bestAmong(comparison: Comparison, cars: readonly Car[]): number {
  const misfits = comparison.errorsOf(cars).map((errors) => comparison.misfit(errors));
  return Math.max(0, misfits.indexOf(Math.min(...misfits)));
}

function withServoSteps(job: FitJob, { family, point }: Candidate): Float64Array {
  const comparison = comparisonOf(job, job.sets[0].windowStarts, ROUGH);
  const points = SERVO_STEPS.map((steeringStep) => family.pointOf({ steeringStep }, point));
  const [smooth, ...stepped] = comparison.errorsOf([point, ...points].map((each) => family.carAt(each)));
  const { lossOf } = comparison.weigh(smooth);
  const losses = stepped.map(lossOf);
  const least = Math.min(...losses);
  return least < STEPPED_LOSS_SHARE * lossOf(smooth) ? points[losses.indexOf(least)] : point;
}

/** A log has so little rolling backwards that the main fit takes it for outliers, so it is judged alone. */
function withReverseGain(
  job: FitJob,
  { data, windowStarts }: TrainingSet,
  { family, point, car }: Candidate,
): Car {
  const starts = windowStarts.filter((row) => valueAt(data, row, "vx") < -BACKWARDS.mps);
  if (starts.length * data.dtS < BACKWARDS.leastS) return car;
  const cars = [
    car,
    ...REVERSE_GAINS.map((reverseGain) => family.carAt(family.pointOf({ reverseGain }, point))),
  ];
  return cars[bestAmong(comparisonOf(job, starts, LONGER), cars)];
}

function improve(
  job: FitJob,
  set: TrainingSet,
  stage: Stage,
  family: CarFamily,
  start: Float64Array,
): Candidate {
  const comparison = comparisonOf(job, favouringTheLimit(set), stage);
  const point = minimise(
    {
      bounds: family.bounds,
      errorsAt: (points) => comparison.errorsOf(points.map((each) => family.carAt(each))),
      weigh: (errors) => comparison.weigh(errors),
    },
    start,
    Math.ceil(stage.rounds * job.settings.effort),
  );
  return { family, point, car: family.carAt(point) };
}

/** For a file that people read and edit. */
function rounded(car: Car): Car {
  return JSON.parse(JSON.stringify(car), (_, value) =>
    typeof value === "number" ? Number(value.toPrecision(5)) : value,
  );
}

/** The best of several starts, for each kind of drive that the throttle may be. */
export function fitRoughly(job: FitJob): Candidate {
  const [training] = job.sets;
  const seen = survey(training.data);
  const judge = comparisonOf(job, favouringTheLimit(training), WHOLE);
  const bestOf = (candidates: readonly Candidate[]): Candidate =>
    candidates[
      bestAmong(
        judge,
        candidates.map(({ car }) => car),
      )
    ];
  const kinds = driveKindsFor(training);
  const finalists = kinds.map((kind, index) => {
    job.onProgress?.("single-track", (0.4 * index) / kinds.length);
    const family = new CarFamily(seen, job, kind);
    const best = bestOf(
      startsFor(seen).map((values) => improve(job, training, ROUGH, family, family.pointOf(values))),
    );
    // Kinds of drive differ most over a long time.
    return kinds.length > 1 ? improve(job, training, LONGER, family, best.point) : best;
  });
  return bestOf(finalists);
}

/** A car for each of the job's sets. */
export function refine(job: FitJob, rough: Candidate): Car[] {
  job.onProgress?.("single-track", 0.4);
  const first = improve(job, job.sets[0], WHOLE, rough.family, withServoSteps(job, rough));
  job.onProgress?.("single-track", 0.85);
  const last = improve(job, job.sets[1], LAST, first.family, first.point);
  return [first, last].map((each, index) => rounded(withReverseGain(job, job.sets[index], each)));
}
