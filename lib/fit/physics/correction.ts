// Trains the small network that turns a fitted single-track car into a hybrid.
import { clamp, mean, quantile } from "../../base/math.js";
import type { Network } from "../../base/network.js";
import type { Random } from "../../base/random.js";
import { modelBlock } from "../../vehicle/model-block.js";
import type { ModelOf, Range } from "../../vehicle/model-kind.js";
import { CORRECTION_INPUTS, CORRECTION_OUTPUTS, type HybridDynamics } from "../../vehicle/models/hybrid.js";
import { CONTROL_NAMES } from "../../vehicle/state.js";
import { MIRROR_SIGNS } from "../data/coverage.js";
import {
  type Dataset,
  FIELD,
  ROW_LENGTH,
  rowsOf,
  stateAt,
  stepsIn,
  thinned,
  valuesOf,
} from "../data/dataset.js";
import { Predictor } from "../predict.js";
import { descend, type Term } from "../train/descend.js";
import type { FitJob } from "../train/job.js";
import { type Scaling, TrainableNetwork } from "../train/network.js";
import { TrainableTiming } from "../train/timing.js";
import { type TrainingSet, WINDOW_S } from "../train/training-set.js";
import type { Car } from "./unknowns.js";
import { spinsIn } from "./windows.js";

type Hybrid = ModelOf<HybridDynamics>;

/** Small enough that a hybrid's step costs about what that of the usual network does. */
const USUAL_HIDDEN = [16, 16];
const SCHEDULE = { iterations: 1200, rate: 0.01, momentum: 0.9, l2: 3e-3 };
const BATCH = { rollouts: 64, untried: 32 };
const SHORT_WINDOWS_SIZE = 0.3;
/** The held-out driving picks how much of the correction to keep. */
const SHARES = [0.4, 0.7, 1];
const USUAL_WINDOWS_S = 200;
/**
 * The size of the pull toward no correction. A driver steers against disturbances, so the logs also reward a network
 * for taking commands as signs of those, which misleads a planner. Held-out driving cannot show that.
 */
const RESTRAINT = 8;
/** How the commands that nobody tried differ from the logged ones: by up to this, for about this long. */
const UNTRIED = { size: 1, holdS: 0.3 };
/** A correction is dropped unless it takes this much off the error of held-out predictions. */
const LEAST_GAIN = { share: 0.03, metres: 0.002 };
const MOST_TESTS = 600;
const OUTLYING = 0.001;

const NO_CORRECTION: Network = {
  activation: "tanh",
  layers: [
    {
      weights: new Float32Array(CORRECTION_INPUTS * CORRECTION_OUTPUTS),
      biases: new Float32Array(CORRECTION_OUTPUTS),
    },
  ],
};

function rangesFor(
  { dynamics: { steering } }: Car,
  data: Dataset,
  { ranges, settings }: FitJob,
): HybridDynamics["correctionRange"] {
  const rows = thinned(rowsOf(data.stretches), 50_000);
  const yawRates = valuesOf(data, "yawRate", rows);
  const turns = valuesOf(data, "vx", rows).map((vx, index) => vx * yawRates[index]);
  const [right, left] = [quantile(turns, OUTLYING), quantile(turns, 1 - OUTLYING)];
  const wheelRad = (end: number): number => ranges.steering[end] * steering.rangeRad + steering.offsetRad;
  const turnMps2: Range = settings.mirror ? [Math.min(right, -left), Math.max(left, -right)] : [right, left];
  const { vx, vy, yawRate, throttle } = ranges;
  return { vx, vy, yawRate, wheelRad: [wheelRad(0), wheelRad(1)], drive: throttle, turnMps2 };
}

/** In the order of the network's inputs. */
function scalingFor({ dynamics }: Car, { scaling }: TrainingSet): Scaling {
  const [centres, gains, signs] = [scaling.centres, scaling.gains, MIRROR_SIGNS].map((each) => each.slice(1));
  const [, vxScale, vyScale, yawRateScale] = scaling.rateScales;
  return {
    centres: [...centres, 0, centres[4], ...centres.map(() => 0)],
    // A value strays from its recent mean much less than it varies in all.
    gains: [...gains, gains[3] / dynamics.steering.rangeRad, gains[4], ...gains.map((gain) => 2 * gain)],
    rateScales: [vxScale, vyScale, yawRateScale],
    signs: { inputs: [...signs, -1, 1, ...signs], outputs: signs },
  };
}

/** The logged states under commands such as a controller tries, which lead where the logs never went. */
function withUntriedCommands(data: Dataset, random: Random): Dataset {
  const rows = data.rows.slice();
  for (const name of CONTROL_NAMES) {
    for (let at = FIELD[name], offset = 0; at < rows.length; at += ROW_LENGTH) {
      if (random.uniform() < data.dtS / UNTRIED.holdS) offset = random.uniform(-UNTRIED.size, UNTRIED.size);
      rows[at] = clamp(rows[at] + offset, -1, 1);
    }
  }
  return { ...data, rows };
}

/** The mean miss after a whole window. */
function meanMissM(model: Hybrid, data: Dataset, starts: Uint32Array): number {
  const steps = stepsIn(WINDOW_S, data.dtS);
  const predictor = new Predictor(model, data);
  const misses = Array.from(starts, (start) => {
    const [predicted, logged] = [predictor.path(start, steps)[steps], stateAt(data, start + steps)];
    return Math.hypot(predicted.x - logged.x, predicted.y - logged.y);
  });
  return mean(misses);
}

function scaled({ activation, layers }: Network, share: number): Network {
  const { weights, biases } = layers[layers.length - 1];
  const times = (values: Float32Array): Float32Array => values.map((value) => value * share);
  return { activation, layers: layers.with(-1, { weights: times(weights), biases: times(biases) }) };
}

/** A hybrid for each of the job's sets, from the car that was fitted to it. */
export function fitCorrection(job: FitJob, cars: readonly Car[]): Hybrid[] {
  const { sets, settings, random, threads, heldOut } = job;
  const { data } = sets[0];
  const steps = stepsIn(WINDOW_S, data.dtS);
  // Where a spin ends is chance, which a network would learn by heart.
  const isSteady = (start: number): boolean => !spinsIn(data, start, steps);
  const hybridOf = (car: Car, correction: Network): Hybrid => ({
    ...car,
    dynamics: { ...car.dynamics, kind: "hybrid", correctionRange: rangesFor(car, data, job), correction },
  });
  const plain = cars.map((car) => hybridOf(car, NO_CORRECTION));
  const tests = thinned(rowsOf(heldOut, steps).filter(isSteady), MOST_TESTS);
  if (tests.length === 0 || !sets[0].windowStarts.some(isSteady)) return plain;
  const plainMissM = meanMissM(plain[0], data, tests);

  const scaling = scalingFor(cars[0], sets[0]);
  const network = new TrainableNetwork(settings.hidden ?? USUAL_HIDDEN, scaling, settings.mirror, random);
  const restraint: Omit<Term, "starts"> = {
    data: withUntriedCommands(data, random),
    batch: BATCH.untried,
    // With no past, noise on the logged velocities is not in these windows, and the network stays free to filter it.
    history: 0,
    steps: stepsIn(WINDOW_S / 2, data.dtS),
    weights: [0, 0, 0, 0, ...scaling.rateScales.map((scale) => 1 / scale ** 2)],
    robustness: 0,
    scoresCorrection: true,
    gain: RESTRAINT,
    followsLoss: true,
  };
  const train = (index: number): Network => {
    const set = sets[index];
    const starts = set.windowStarts.filter(isSteady);
    const [whole, short] = set.rollouts(BATCH.rollouts, false);
    const size = (set.windowStarts.length * data.dtS) / USUAL_WINDOWS_S;
    const iterations = Math.ceil(SCHEDULE.iterations * clamp(Math.sqrt(size), 0.5, 2) * settings.effort);
    descend(
      network,
      [
        { ...whole, starts, gain: 1 },
        { ...short, starts, relativeSize: SHORT_WINDOWS_SIZE },
        { ...restraint, starts: set.windowStarts },
      ],
      { ...SCHEDULE, iterations, l2: SCHEDULE.l2 / Math.max(size, 0.2) },
      {
        ...{ random, threads },
        vehicle: Float32Array.from(modelBlock(plain[index]).params),
        timing: new TrainableTiming(cars[index], data.dtS),
        onProgress: (share) => job.onProgress?.("correction", (index + share) / sets.length),
      },
    );
    return network.dynamics();
  };

  const first = train(0);
  const missesM = SHARES.map((share) => meanMissM(hybridOf(cars[0], scaled(first, share)), data, tests));
  const leastM = Math.min(...missesM);
  if (!(plainMissM - leastM > LEAST_GAIN.share * plainMissM + LEAST_GAIN.metres)) return plain;
  const share = SHARES[missesM.indexOf(leastM)];
  return [first, train(1)].map((correction, index) => hybridOf(cars[index], scaled(correction, share)));
}
