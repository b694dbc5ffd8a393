import { clamp } from "../base/math.js";
import { type Lap, LapJudge } from "../pilot/lap-judge.js";
import { handlingOf } from "../recovery/handling.js";
import type { Body, Track } from "../track/track.js";
import type { VehicleModel } from "../vehicle/model.js";
import type { Obstacle } from "../vehicle/settings.js";
import type { CarState, DriveCommand } from "../vehicle/state.js";
import { SimulatedObstacles } from "./obstacles.js";
import { Plant, type PlantOptions } from "./plant.js";
import { backedUp, CRAWL_FRICTION_MPS2 } from "./reversing.js";
import { Script } from "./script.js";
import type { ScriptedEvent, SimulationSettings } from "./settings.js";

/** Models are seldom fitted near rest, so below this speed a car with brakes has a friction and a reverse of its own. */
const CRAWL_MPS = 0.2;
const FRONT_BRAKE_MPS2 = 2;

export interface VirtualCarOptions
  extends PlantOptions,
    Pick<SimulationSettings, "direction" | "stall" | "obstacles"> {
  readonly events?: readonly ScriptedEvent[];
  /** The track's default when unset. */
  readonly body?: Body;
  /** The settings' own `obstacles`, besides the simulated ones. */
  readonly given?: readonly Obstacle[];
  readonly recovery?: boolean;
}

/** From 0 to 1: the motor's brake, and the front wheels'. */
export interface Brakes {
  readonly brake: number;
  readonly frontBrake: number;
}

/** The one simulated car, of `simulate` and of the test kit: a plant on a track, its script, and a judge of laps. */
export class VirtualCar {
  readonly plant: Plant;
  readonly obstacles: SimulatedObstacles;
  readonly judge: LapJudge;
  /** Holds the car still whatever its throttle, as a wall would. */
  stuck = false;
  /** While set, a negative throttle drives a standing car backwards, as it does in any move with `brakes`. */
  hasReverse = false;
  readonly #model: VehicleModel;
  readonly #script: Script;
  #newLap = false;
  #wasCarried = false;

  /** It stands at the start line, at time 0. */
  constructor(model: VehicleModel, track: Track, options: VirtualCarOptions) {
    const {
      direction,
      body = track.defaultBody,
      given = [],
      obstacles: simulated = [],
      events = [],
    } = options;
    this.obstacles = new SimulatedObstacles({ track, direction, body, given, simulated });
    this.#model = model;
    this.plant = new Plant(model, options);
    this.plant.reset(track.startPose(direction));
    this.judge = new LapJudge(track, { ...options, body });
    this.#script = new Script(events, this.plant, { track, direction });
  }

  /** Begins a standing-start lap from here, with the obstacles at their first places. */
  place(state: Partial<CarState>, t: number): void {
    this.plant.reset(state);
    this.#script.restart();
    this.obstacles.restart(t);
    this.judge.restart(this.plant.state, t);
    this.#newLap = false;
  }

  /** Applies the scripted events that are due, and gives them. */
  playScript(t: number): ScriptedEvent[] {
    const events = this.#script.play(t, this.judge.lapDistanceM, this.#newLap);
    this.#wasCarried = events.some(({ carryM }) => carryM);
    return events;
  }

  /**
   * Moves for `dtS`, to the time `endS`. Gives the command that reached the actuators, and the lap if one ended.
   * Without `brakes`, it is exactly one step of the plant.
   */
  move(
    command: DriveCommand,
    dtS: number,
    endS: number,
    brakes?: Brakes,
  ): { applied: DriveCommand; lap?: Lap } {
    const { plant } = this;
    const before = plant.state;
    const applied = brakes ? this.#stepWithBrakes(command, brakes, dtS) : plant.step(command, dtS);
    if (brakes ? brakes.brake + brakes.frontBrake === 0 : this.hasReverse) this.#backUp(before, applied, dtS);
    if (this.stuck) plant.reset({ x: before.x, y: before.y, yaw: before.yaw, roll: before.roll });
    const hitObstacle = this.obstacles.advance(endS, before, plant.state);
    const lap = this.judge.update(plant.state, endS, hitObstacle, this.#wasCarried);
    this.#newLap = lap?.ok === true;
    return { applied, lap };
  }

  /** Replaces the plant's step from `before`, if that was one in reverse. */
  #backUp(before: CarState, applied: DriveCommand, dtS: number): void {
    if (before.vx > CRAWL_MPS || (before.vx >= 0 && applied.throttle >= 0)) return;
    const [stepped, state] = [this.plant.state, backedUp(handlingOf(this.#model), before, applied, dtS)];
    this.plant.carry(state);
    this.plant.push({
      vx: state.vx - stepped.vx,
      vy: state.vy - stepped.vy,
      yawRate: state.yawRate - stepped.yawRate,
    });
  }

  #stepWithBrakes(
    { steering, throttle }: DriveCommand,
    { brake, frontBrake }: Brakes,
    dtS: number,
  ): DriveCommand {
    const { plant } = this;
    const before = plant.state;
    const applied = plant.step({ steering, throttle: brake > 0 ? -brake : throttle }, dtS);
    const { vx, vy, yawRate } = plant.state;
    const slowed = (speedMps: number, byMps2: number): number =>
      speedMps - clamp(speedMps, -byMps2 * dtS, byMps2 * dtS);
    if (before.vx > CRAWL_MPS || applied.throttle > 0) {
      plant.push({ vx: slowed(vx, frontBrake * FRONT_BRAKE_MPS2) - vx });
    } else {
      const frictionMps2 = CRAWL_FRICTION_MPS2 + (brake + frontBrake) * FRONT_BRAKE_MPS2;
      plant.push({
        vx: slowed(before.vx, frictionMps2) - vx,
        vy: slowed(before.vy, frictionMps2) - vy,
        yawRate: slowed(before.yawRate, 10 * frictionMps2) - yawRate,
      });
    }
    return applied;
  }
}
