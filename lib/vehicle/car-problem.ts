import { z } from "zod";
import { InputError } from "../base/errors.js";
import { clamp } from "../base/math.js";
import { merge } from "../base/merge.js";
import { check, section } from "../base/schema.js";
import type { Helpers, None } from "../compile/definition.js";
import type { KernelSource } from "../compile/library.js";
import type { Changes } from "../compile/params.js";
import type { Controller } from "../control/controller.js";
import type { Choice, HeldCommand, Problem, ProblemData, Situation } from "../control/problem.js";
import type { StepResult } from "../control/step.js";
import { Track } from "../track/track.js";
import { type CarBlock, type CarMemory, carBlock, trafficIn } from "./car-block.js";
import type { TermContext } from "./cost-term.js";
import { VehicleDynamics } from "./dynamics.js";
import { type ExtraCostOptions, ExtraCosts, extraCostsShape } from "./extra-costs.js";
import { CALM } from "./gust.js";
import { inputRangesOf, KINDS, type VehicleModel } from "./model.js";
import { MAX_OBSTACLES } from "./obstacles.js";
import { PlacedTrack } from "./placed-track.js";
import { CONTROLLER_PRESETS, PAPER_SIGMA, type ResolvedCarSettings, resolveCarSettings } from "./presets.js";
import { abilitiesOf } from "./race/abilities.js";
import { Course } from "./race/course.js";
import { type Bearing, suggestPlans } from "./race/guide.js";
import { learningOf } from "./race/learning.js";
import { SCALED_RATE_HZ, scaledOptions, scaledSettings } from "./race/scaled.js";
import { capWarnings, courseWarnings } from "./race/warnings.js";
import { type CarChanges, type CarSettings, carChangesShape, carSettingsShape } from "./settings.js";
import { type CarState, CONTROL_NAMES, type DriveCommand, STATE_NAMES, stateFrom } from "./state.js";
import { closedSides, TACTICS, type Tactic } from "./traffic/contest.js";
import { type Traffic, trafficOf } from "./traffic/verdict.js";

/** What `carProblem` takes. */
export type CarOptions = CarSettings & {
  /** From `loadModel`. */
  readonly model: VehicleModel;
  /** From `loadTrack`. */
  readonly track: Track;
};

/** For a car's `setParams`. Lists are replaced whole, and sections may be partial. */
export type CarParams<Own = object> = CarChanges &
  Partial<Pick<CarOptions, "model" | "track">> & {
    /** Any of your own costs' parameters. */
    readonly params?: Changes<Own>;
  };

/** What the car adds to a step's result. */
export interface CarReport {
  /** Once `opponents` have been given. */
  readonly traffic?: Traffic;
}

/** A car's controller. */
export type CarController = Controller<CarState, DriveCommand, CarParams, CarReport>;
export type CarStepResult = StepResult<CarState, DriveCommand> & CarReport;

const SIGHTINGS = ["opponents", "clutter"];

const partsShape = { model: z.custom<VehicleModel>().optional(), track: z.custom<Track>().optional() };
const optionsSchema = section({ ...partsShape, ...carSettingsShape, ...extraCostsShape });
const paramsSchema = section({ ...partsShape, ...carChangesShape, params: extraCostsShape.params });

function speedWarnings({ name, dataRange }: VehicleModel, targetSpeed: number): string[] {
  if (dataRange === undefined) return [];
  const [low, high] = dataRange.vx;
  if (targetSpeed >= low && targetSpeed <= 1.03 * high) return [];
  return [
    `The target speed of ${targetSpeed} m/s is outside the data that the model ${name} was fitted to ` +
      `(${low.toFixed(1)} to ${high.toFixed(1)} m/s). Change the target, or fit it to a log with such speeds.`,
  ];
}

/** A car on a track. It never changes: `withParams` gives another. */
export class CarProblem<Own = object> implements Problem<CarState, DriveCommand, CarParams<Own>, CarReport> {
  readonly settings: ResolvedCarSettings;
  readonly data: ProblemData;
  readonly #given: CarSettings;
  readonly #dynamics: VehicleDynamics;
  readonly #placed: PlacedTrack;
  readonly #race: TermContext["race"];
  readonly #block: CarBlock;
  readonly #extra: ExtraCosts | undefined;
  #obstacleLimit: number;

  /**
   * A model that did not change is taken from `earlier`, so that the solver keeps its network. `sightings` says that
   * nothing else has changed. They come with every solve, so then all the rest is taken too.
   */
  constructor(
    readonly model: VehicleModel,
    readonly track: Track,
    given: CarSettings,
    extraOn: (placed: PlacedTrack) => ExtraCosts | undefined,
    earlier?: CarProblem<Own>,
    sightings?: CarChanges,
  ) {
    this.#dynamics = earlier && earlier.model === model ? earlier.#dynamics : new VehicleDynamics(model);
    if (!(track instanceof Track))
      throw new InputError("track is missing or is no track. Get one with await loadTrack(…).");
    this.#placed = PlacedTrack.of(track);
    this.#given = given;
    this.#obstacleLimit = earlier ? earlier.#obstacleLimit : MAX_OBSTACLES;
    const sighted = earlier && sightings && Object.assign({}, earlier.settings, sightings);
    if (earlier && sighted && earlier.#block.hasTermsOf(sighted)) {
      [this.settings, this.data] = [sighted, earlier.data];
      [this.#race, this.#block, this.#extra] = [earlier.#race, earlier.#block, earlier.#extra];
      return;
    }
    const isScaled = given.preset === "race" && given.raceVersion !== 1 && this.#placed.halfWidthM !== null;
    const abilities = isScaled ? abilitiesOf(model) : undefined;
    this.settings = resolveCarSettings(
      given,
      track.defaultBody,
      abilities ? scaledSettings(abilities, this.#placed.halfWidthM ?? 1, given) : {},
    );
    const inUse = earlier ? earlier.#race?.course : undefined;
    this.#race = abilities && {
      abilities,
      course: Course.of(this.#placed, this.settings.body, abilities, inUse),
    };
    this.#block = carBlock(model, this.#dynamics.block, this.#placed, this.settings, this.#race);
    this.#extra = extraOn(this.#placed);
    const data = this.#describe();
    this.data = this.#extra?.addTo(data) ?? data;
  }

  /** What has to be compiled, if there are costs of the user's own. */
  get kernelSource(): KernelSource | undefined {
    return this.#extra?.kernelSource;
  }

  /** `Controller.create` infers the names of the user's parameters from this result type. */
  async prepare(target: {
    readonly cuda: boolean;
  }): Promise<Problem<CarState, DriveCommand, CarParams<Own>, CarReport>> {
    const extra = await this.#extra?.prepare(this.data, target.cuda);
    return extra ? new CarProblem(this.model, this.track, this.#given, () => extra, this) : this;
  }

  /** The problem with only the `count` nearest obstacles, for replaying a log that was made under that limit. */
  static seeingNearest(problem: CarProblem, count: number): CarProblem {
    const limited = problem.withParams({});
    limited.#obstacleLimit = count;
    return limited;
  }

  withParams(params: CarParams<Own>): CarProblem<Own> {
    const checked = check(paramsSchema, params, "setParams");
    const { model = this.model, track = this.track, params: own, ...changes } = checked;
    // Null takes a setting away, and a race line keeps nothing of the old one.
    const isNewLine = (value: unknown): boolean => value !== undefined && value === changes.raceLine;
    const kept = Object.entries(merge(this.#given, changes, isNewLine)).filter(([, value]) => value !== null);
    const given = Object.fromEntries(kept);
    if (own !== undefined && !this.#extra)
      throw new InputError(
        "setParams: params are those of your own costs, and there are none. Remove the key.",
      );
    const isSighting = Object.entries(checked).every(([key, value]) => SIGHTINGS.includes(key) && value);
    const extraOn = (placed: PlacedTrack): ExtraCosts | undefined => this.#extra?.changed(own, model, placed);
    return new CarProblem(model, track, given, extraOn, this, isSighting ? changes : undefined);
  }

  adapt(params: Float32Array, situation: Situation<CarState>, memory: unknown): CarMemory {
    return this.#block.adapt(
      params,
      this.settings,
      situation,
      this.#obstacleLimit,
      memory as CarMemory | undefined,
    );
  }

  get suggest(): Problem["suggest"] {
    const race = this.#race;
    return (
      race &&
      ((trial, memory, tactic) => {
        const bearing = (memory as CarMemory).terms.course as Bearing;
        suggestPlans(
          race.abilities,
          bearing,
          trial,
          trafficIn(memory)?.contest,
          tactic as Tactic | undefined,
        );
      })
    );
  }

  choices(memory: unknown): Choice[] {
    const contest = trafficIn(memory)?.contest;
    if (!contest?.focus) return [];
    return TACTICS.map((name) => ({
      name,
      constrain: (params) => this.#block.change(params, "opponents", closedSides(contest, name)),
    }));
  }

  report(memory: unknown, path: readonly CarState[]): CarReport {
    const known = trafficIn(memory);
    return known ? { traffic: trafficOf(known.contest, known.ruler, path) } : {};
  }

  keptThroughReset(memory: unknown): CarMemory {
    return { gust: CALM, terms: {}, confidence: (memory as CarMemory | undefined)?.confidence };
  }

  followHidden(
    hidden: readonly number[] | undefined,
    values: ArrayLike<number>,
    held: HeldCommand,
  ): number[] {
    const dynamics = this.#dynamics;
    const [state, command] = [stateFrom(values), { steering: held.command[0], throttle: held.command[1] }];
    if (hidden === undefined) {
      dynamics.settle(state, command);
    } else {
      dynamics.hidden.set(hidden);
      dynamics.follow(state, command, held.durationS);
    }
    return [...dynamics.hidden];
  }

  #describe(): ProblemData {
    const { model, settings } = this;
    const { offset, typicalPose } = this.#placed;
    const { kernel, layout, networks } = this.#dynamics.block;
    const { params, terms, maps, warnings } = this.#block;
    const { kind } = model.dynamics;
    const ownStates = Array.from({ length: layout.ownStates }, (_, at) => `${kind} ${at}`);
    const ranges = KINDS[kind].networkRanges?.(inputRangesOf(model));
    const race = this.#race;
    const { spreads, ...learning } = learningOf(layout, race !== undefined);
    const [lowestThrottle, cap] = settings.throttleRange;
    // Any throttle that is sampled would make it creep.
    const highestThrottle = race && settings.targetSpeed === 0 ? clamp(0, lowestThrottle, cap) : cap;
    const cautions = race
      ? [
          ...courseWarnings(race.abilities, race.course),
          ...capWarnings(race.abilities, settings.targetSpeed, cap),
        ]
      : [];
    const options = race
      ? { ...scaledOptions(race.abilities, settings.targetSpeed), estimate: spreads }
      : CONTROLLER_PRESETS[settings.preset];
    return {
      kernel,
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
      hiddenStates: [...CONTROL_NAMES, ...ownStates],
      terms,
      hasTerminalCost: false,
      params,
      ...learning,
      watchesModelError: settings.errorMargin > 0 || settings.gustShare > 0,
      maps,
      networks,
      networkRanges: ranges ? [ranges] : [],
      typicalState: { ...typicalPose, roll: 0, vx: 2, vy: 0, yawRate: 0 },
      defaults: { ...options, delayS: model.delayS },
      defaultsRateHz: race && SCALED_RATE_HZ,
      warnings: [...speedWarnings(model, settings.targetSpeed), ...cautions, ...warnings],
    };
  }
}

/**
 * A car on a track, from `CarOptions`. Add `extraCosts`, `params` and `helpers` for your own costs. The result's
 * `settings` has the values in use.
 */
export function carProblem<Params extends object = None, Help extends Helpers = None>(
  options: CarOptions & ExtraCostOptions<Params, Help>,
): CarProblem<Params>;
export function carProblem(options: CarOptions): CarProblem;
export function carProblem(options: CarOptions): CarProblem {
  const checked = check(optionsSchema, options, "carProblem");
  const { model: _model, track: _track, extraCosts, params, helpers, costs, ...given } = checked;
  const { model, track } = options;
  const extras = { extraCosts, params, helpers, costs };
  return new CarProblem(model, track, given, (placed) => ExtraCosts.from(extras, model, placed));
}
