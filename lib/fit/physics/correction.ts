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
  type Stretch,
  stepsIn,
  thinned,
  valuesOf,
} from "../data/dataset.js";
import { Predictor } from "../predict.js";
import { descend, type Term } from "../train/descend.js";
import type { FitJob } from "../train/job.js";
import { type Scaling, TrainableNetwork } from "../train/network.js";
import { TrainableTiming } from "../train/timing.js";
import { SETTLING_S, type TrainingSet, WINDOW_S } from "../train/training-set.js";
import type { Car } from "./unknowns.js";

type Hybrid = ModelOf<HybridDynamics>;

const E = (name: string, value: number): number => Number(process.env[name] ?? value);
const USUAL_HIDDEN = (process.env.HID ?? "16,16").split(",").map(Number);
const SCHEDULE = { iterations: E("IT", 1200), rate: E("RATE", 0.01), momentum: 0.9, l2: E("L2", 3e-3) };
const USUAL_WINDOWS_S = 200;
/** The size of the pull toward no correction, against the error of the rollouts. */
const RESTRAINT = E("RES", 0.05);
/** How the commands that nobody tried differ from the logged ones: by up to this, for about this long. */
const UNTRIED = { size: 1, holdS: 0.3 };
/** A correction is dropped unless it takes this much off the error of held-out predictions. */
const LEAST_GAIN = { share: 0.03, metres: 0.003 };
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
    gains: [
      ...gains,
      gains[3] / dynamics.steering.rangeRad,
      gains[4],
      ...gains.map((gain) => E("MG", 2) * gain),
    ],
    rateScales: [vxScale, vyScale, yawRateScale].map((scale) => scale * E("OS", 1)),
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
function meanErrorM(model: Hybrid, data: Dataset, stretches: readonly Stretch[]): number {
  const steps = stepsIn(WINDOW_S, data.dtS);
  const predictor = new Predictor(model, data);
  const misses = Array.from(thinned(rowsOf(stretches, steps), 600), (start) => {
    const { x, y } = predictor.path(start, steps)[steps];
    const at = (start + steps) * ROW_LENGTH;
    return Math.hypot(x - data.rows[at + FIELD.x], y - data.rows[at + FIELD.y]);
  });
  return mean(misses);
}

/** A hybrid for each of the job's sets, from the car that was fitted to it. */
export function fitCorrection(job: FitJob, cars: readonly Car[]): Hybrid[] {
  const { sets, settings, random, threads, heldOut } = job;
  const { data } = sets[0];
  const hybridOf = (car: Car, correction: Network): Hybrid => ({
    ...car,
    dynamics: { ...car.dynamics, kind: "hybrid", correctionRange: rangesFor(car, data, job), correction },
  });
  const scaling = scalingFor(cars[0], sets[0]);
  const network = new TrainableNetwork(settings.hidden ?? USUAL_HIDDEN, scaling, settings.mirror, random);
  const untried = withUntriedCommands(data, random);

  const train = (index: number, plainErrorM: number): Hybrid => {
    const [set, car] = [sets[index], cars[index]];
    const [whole, short] = set.rollouts(E("B", 64), false);
    const restraint: Term = {
      ...{ data: untried, starts: set.windowStarts, batch: 32, history: Math.floor(SETTLING_S / data.dtS) },
      steps: stepsIn(WINDOW_S / 2, data.dtS),
      weights: [0, 0, 0, 0, ...scaling.rateScales.map((scale) => 1 / scale ** 2)],
      robustness: 0,
      scoresCorrection: true,
      gain: RESTRAINT * plainErrorM ** 2 * E("RG", 1),
    };
    const size = (set.windowStarts.length * data.dtS) / USUAL_WINDOWS_S;
    const iterations = Math.ceil(SCHEDULE.iterations * clamp(Math.sqrt(size), 1, 2) * settings.effort);
    descend(
      network,
      [
        { ...whole, gain: 1, robustness: whole.robustness * E("ROB", 1) },
        ...(E("SH", 0.3) ? [{ ...short, relativeSize: E("SH", 0.3) }] : []),
        restraint,
      ],
      { ...SCHEDULE, iterations, l2: SCHEDULE.l2 / Math.max(size, 0.2) },
      {
        ...{ random, threads },
        vehicle: Float32Array.from(modelBlock(hybridOf(car, NO_CORRECTION)).params),
        timing: new TrainableTiming(car, data.dtS),
        onProgress: (share) => job.onProgress?.("correction", (index + share) / sets.length),
      },
    );
    const { activation, layers } = network.dynamics();
    return hybridOf(car, { activation, layers });
  };

  const plain = cars.map((car) => hybridOf(car, NO_CORRECTION));
  const plainErrorM = meanErrorM(plain[0], data, heldOut);
  const first = train(0, plainErrorM);
  const gainM = plainErrorM - meanErrorM(first, data, heldOut);
  if (process.env.DBG) console.error("plain", plainErrorM, "gain", gainM, process.cpuUsage().user / 1e6);
  return gainM > LEAST_GAIN.share * plainErrorM + LEAST_GAIN.metres ? [first, train(1, plainErrorM)] : plain;
}
