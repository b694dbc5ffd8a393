// Fits a single-track car: from several starts on short windows, and then the best of them on whole ones.
import { thinned } from "../data/dataset.js";
import type { FitJob } from "../train/methods.js";
import type { TrainingSet } from "../train/training-set.js";
import { Comparison } from "./comparison.js";
import { minimise } from "./least-squares.js";
import { type Car, CarFamily, type DriveKind, type Survey, survey, type Values } from "./unknowns.js";

interface Stage {
  readonly windows: number;
  readonly checksS: readonly number[];
  readonly rounds: number;
}

/** A wrong car soon leaves the log's path, and then its errors no longer point the way. */
const ROUGH: Stage = { windows: 384, checksS: [0.12, 0.24, 0.4], rounds: 12 };
const WHOLE: Stage = { windows: 1536, checksS: [0.12, 0.28, 0.56, 1], rounds: 24 };
const LAST: Stage = { ...WHOLE, rounds: 8 };

interface Candidate {
  readonly family: CarFamily;
  readonly point: Float64Array;
  readonly misfit: number;
}

/** A limit has no slope while the car stays clear of it, so each starts where the logs reach it. */
function startsFor(seen: Survey): Partial<Values>[] {
  const limits = {
    maxDriveMps2: 1.3 * seen.driveMps2,
    maxBrakeMps2: 1.3 * seen.brakeMps2,
    powerWPerKg: 1.3 * seen.powerWPerKg,
  };
  return [
    { ...limits, friction: 0.125 * seen.lateralMps2 },
    { ...limits, friction: 0.2 * seen.lateralMps2, combinedSlip: 0.3, smallAngles: 0.5 },
    { friction: 0.15 * seen.lateralMps2, steeringDelayS: 0.1, driveDelayS: 0.1 },
  ];
}

function driveKindsFor({ data }: TrainingSet): DriveKind[] {
  const kind = data.controls?.throttle.kind;
  if (kind === "speed" || kind === "acceleration") return [kind];
  return ["duty", "current"];
}

function improve(
  job: FitJob,
  set: TrainingSet,
  stage: Stage,
  family: CarFamily,
  start: Float64Array,
): Candidate {
  const { data, windowStarts } = set;
  const comparison = new Comparison({
    ...{ data, checksS: stage.checksS, threads: job.threads },
    starts: thinned(windowStarts, stage.windows),
    drivingS: Math.min(windowStarts.length * data.dtS, WHOLE.windows / 2),
  });
  const point = minimise(
    {
      bounds: family.bounds,
      errorsAt: (points) => comparison.errorsOf(points.map((each) => family.carAt(each))),
      weigh: (errors) => comparison.weigh(errors),
    },
    start,
    Math.ceil(stage.rounds * job.settings.effort),
  );
  const misfit = comparison.misfit(family.carAt(point));
  if (process.env.DBG)
    console.error(
      stage.windows,
      family.carAt(point).dynamics.drive.kind,
      misfit.toFixed(3),
      (process.cpuUsage().user / 1e6).toFixed(1),
      stage === LAST || process.env.DBG === "2"
        ? Object.entries(family.valuesAt(point))
            .map(([k, v]) => `${k}=${Number(v.toPrecision(3))}`)
            .join(" ")
        : "",
    );
  return { family, point, misfit };
}

/** A car for each of the job's sets. */
export function fitSingleTrack(job: FitJob): Car[] {
  const [training, all] = job.sets;
  const seen = survey(training.data);
  const starts = driveKindsFor(training).flatMap((kind) => {
    const family = new CarFamily(seen, job, kind);
    return startsFor(seen).map((values) => ({ family, point: family.pointOf(values) }));
  });
  const [best] = starts
    .map(({ family, point }, index) => {
      job.onProgress?.("single-track", (0.5 * index) / starts.length);
      return improve(job, training, ROUGH, family, point);
    })
    .sort((a, b) => a.misfit - b.misfit);
  job.onProgress?.("single-track", 0.5);
  const first = improve(job, training, WHOLE, best.family, best.point);
  job.onProgress?.("single-track", 0.9);
  return [first, improve(job, all, LAST, first.family, first.point)].map(({ family, point }) =>
    family.carAt(point),
  );
}
