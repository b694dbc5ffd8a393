import { z } from "zod";
import { InputError } from "../base/errors.js";
import { check, section } from "../base/schema.js";
import type { Helpers, None } from "../compile/definition.js";
import type { Controller } from "../control/controller.js";
import type { Problem, ProblemData, Situation } from "../control/problem.js";
import type { StepResult } from "../control/step.js";
import { Track } from "../track/track.js";
import { carParams, type Slots, termNames } from "./car-block.js";
import { CarWithExtraCosts, type ExtraCostOptions, extraCostsShape } from "./extra-costs.js";
import { inputRangesOf, type VehicleModel } from "./model.js";
import { type ModelBlock, modelBlock } from "./model-block.js";
import { PlacedTrack } from "./placed-track.js";
import {
  type CheckedCarSettings,
  over,
  PAPER_SIGMA,
  PRESETS,
  type ResolvedCarSettings,
  resolveCarSettings,
} from "./presets.js";
import { type CarSettings, carSettingsShape, MAX_OBSTACLES } from "./settings.js";
import { adaptCar, type CarMemory } from "./situation.js";
import { type CarState, type DriveCommand, STATE_NAMES } from "./state.js";

export type CarOptions = CarSettings & { readonly model: VehicleModel; readonly track: Track };

/** What `setParams` takes. */
export type CarParams = Partial<
  Pick<CarOptions, "targetSpeed" | "weights" | "model" | "track" | "obstacles">
>;

export type CarController = Controller<CarState, DriveCommand, CarParams>;
export type CarStepResult = StepResult<CarState, DriveCommand>;

const partsShape = { model: z.custom<VehicleModel>().optional(), track: z.custom<Track>().optional() };
const optionsSchema = section({ ...partsShape, ...carSettingsShape, ...extraCostsShape });
const paramsSchema = section({
  ...partsShape,
  targetSpeed: carSettingsShape.targetSpeed,
  weights: carSettingsShape.weights,
  obstacles: carSettingsShape.obstacles,
});

function speedWarnings({ name, dataRange }: VehicleModel, targetSpeed: number): string[] {
  if (dataRange === undefined) return [];
  const [low, high] = dataRange.vx;
  if (targetSpeed >= low && targetSpeed <= high) return [];
  return [
    `The target speed of ${targetSpeed} m/s is outside the data that the model ${name} was fitted to ` +
      `(${low.toFixed(1)} to ${high.toFixed(1)} m/s). Change the target, or fit it to a log with such speeds.`,
  ];
}

function loopWarnings(placed: PlacedTrack, { weights }: ResolvedCarSettings): string[] {
  if (weights.progress === 0 || placed.halfWidthM !== null) return [];
  return [`The track ${placed.track.name} has no closed loop, so the progress cost does nothing.`];
}

/** A car on a track. It never changes: `withParams` gives another. */
export class CarProblem implements Problem<CarState, DriveCommand, CarParams> {
  readonly model: VehicleModel;
  readonly track: Track;
  readonly settings: ResolvedCarSettings;
  readonly data: ProblemData;
  readonly #given: CheckedCarSettings;
  readonly #block: ModelBlock;
  readonly #placed: PlacedTrack;
  readonly #slots: Slots;
  #obstacleLimit: number;

  /** A model that did not change is taken from `earlier`, so that the solver keeps its network. */
  constructor(model: VehicleModel, track: Track, given: CheckedCarSettings, earlier?: CarProblem) {
    this.#block = earlier !== undefined && earlier.model === model ? earlier.#block : modelBlock(model);
    if (!(track instanceof Track))
      throw new InputError("track is missing or is no track. Get one with await loadTrack(…).");
    this.#placed = PlacedTrack.of(track);
    this.#given = given;
    this.#obstacleLimit = earlier === undefined ? MAX_OBSTACLES : earlier.#obstacleLimit;
    this.model = model;
    this.track = track;
    this.settings = resolveCarSettings(given, track.defaultBody);
    const { params, slots } = carParams(this.#block.params, this.settings);
    this.#slots = slots;
    this.data = this.#describe(params);
  }

  /** Leaves out all but the nearest so many obstacles. Fewer than all is only for replaying a log that was made so. */
  static seeingNearest(problem: CarProblem, count: number): CarProblem {
    const limited = problem.withParams({});
    limited.#obstacleLimit = count;
    return limited;
  }

  withParams(params: CarParams): CarProblem {
    const {
      model = this.model,
      track = this.track,
      weights,
      ...rest
    } = check(paramsSchema, params, "setParams");
    const given = over(this.#given, { ...rest, weights: over(this.#given.weights ?? {}, weights) });
    return new CarProblem(model, track, given, this);
  }

  adapt(params: Float32Array, situation: Situation<CarState>, memory: unknown): CarMemory {
    const car = {
      placed: this.#placed,
      settings: this.settings,
      slots: this.#slots,
      obstacleLimit: this.#obstacleLimit,
    };
    return adaptCar(params, car, situation, memory as CarMemory | undefined);
  }

  #describe(params: Float32Array): ProblemData {
    const { model, settings } = this;
    const { offset, typicalPose } = this.#placed;
    const [lowestThrottle, highestThrottle] = settings.throttleRange;
    return {
      kernel: this.#block.kernel,
      states: STATE_NAMES.map((name) => ({
        name,
        offset: name === "x" || name === "y" ? offset[name] : 0,
        isAngle: name === "yaw",
      })),
      controls: [
        { name: "steering", min: -1, max: 1, sigma: PAPER_SIGMA.steering },
        { name: "throttle", min: lowestThrottle, max: highestThrottle, sigma: PAPER_SIGMA.throttle },
      ],
      escape: { name: "brake", term: "collision", controls: { throttle: lowestThrottle } },
      lagsS: [model.lagS.steering, model.lagS.throttle],
      terms: termNames(settings),
      hasTerminalCost: false,
      params,
      estimable: [
        { name: "grip", index: this.#slots.grip, min: 0.4, max: 1 },
        { name: "steeringOffset", index: this.#slots.steeringOffset, min: -0.4, max: 0.4 },
      ],
      watchesModelError: settings.errorMargin > 0 || settings.gustShare > 0,
      maps: this.#placed.maps(settings),
      networks: this.#block.networks,
      networkRanges: this.#block.networks.map(() => inputRangesOf(model)),
      typicalState: { ...typicalPose, roll: 0, vx: 2, vy: 0, yawRate: 0 },
      defaults: { ...PRESETS[settings.preset].controller, delayS: model.delayS },
      warnings: [...speedWarnings(model, settings.targetSpeed), ...loopWarnings(this.#placed, settings)],
    };
  }
}

/** The problem of driving `model` round `track`, for `Controller.create`. */
export function carProblem<Params extends object = None, Help extends Helpers = None>(
  options: CarOptions & ExtraCostOptions<Params, Help>,
): CarWithExtraCosts<CarParams, Params>;
export function carProblem(options: CarOptions): CarProblem;
export function carProblem(options: CarOptions): CarProblem | CarWithExtraCosts<CarParams, object> {
  const {
    model: _model,
    track: _track,
    extraCosts,
    params,
    helpers,
    ...given
  } = check(optionsSchema, options, "carProblem");
  const car = new CarProblem(options.model, options.track, given);
  const extras = { extraCosts, params, helpers };
  return Object.values(extras).every((value) => value === undefined)
    ? car
    : CarWithExtraCosts.from(car, extras);
}
