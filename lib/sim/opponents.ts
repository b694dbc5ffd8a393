// The other cars of a simulation. They go back to their first places with the car.
import { InputError } from "../base/errors.js";
import { wrapAngle } from "../base/math.js";
import { merge } from "../base/merge.js";
import type { Encounter } from "../pilot/journal.js";
import { LockStep } from "../pilot/lock-step.js";
import type { Job } from "../pilot/prepare.js";
import { type Box, gapBetween } from "../track/geometry/box.js";
import type { Body, Pose } from "../track/track.js";
import type { VehicleModel } from "../vehicle/model.js";
import type { Obstacle } from "../vehicle/obstacles.js";
import { type KnownOpponent, usualSize } from "../vehicle/opponents.js";
import { PlacedTrack } from "../vehicle/placed-track.js";
import type { CarState } from "../vehicle/state.js";
import { type Course, poseOnTrack } from "./places.js";
import { Plant } from "./plant.js";
import { ScriptedDriver } from "./scripted-driver.js";
import { SecondPilot } from "./second-pilot.js";
import type { SimulatedOpponent, SimulationSettings } from "./settings.js";

/** Unless it is given a speed, an opponent has this share of the car's target. */
const USUAL_SPEED_SHARE = 0.6;
/** A step is searched for contact at so many moments, so that two fast cars cannot pass through each other. */
const MOMENTS = 4;

export interface OpponentsSetup extends Job {
  readonly plant?: VehicleModel;
  readonly simulation: Omit<SimulationSettings, "plant" | "lidar">;
}

interface Entry {
  readonly driver: ScriptedDriver | SecondPilot;
  readonly size: Pick<Box, "lengthM" | "widthM">;
  progressM: number | undefined;
  /** Over the car, along the track and counting whole laps; and how many times it has been lapped or passed. */
  leadM: number;
  passes: number;
}

function between(from: Pose, to: Pose, share: number): Pose {
  const yaw = from.yaw + share * wrapAngle(to.yaw - from.yaw);
  return { x: from.x + share * (to.x - from.x), y: from.y + share * (to.y - from.y), yaw };
}

async function secondPilot(
  setup: OpponentsSetup,
  start: Pose,
  car: Job["car"],
  seed: number,
): Promise<SecondPilot> {
  const job = {
    ...setup,
    car: merge(setup.car, car),
    controller: { ...setup.controller, seed },
    recovery: false,
  };
  const plant = new Plant(setup.plant ?? setup.model, { ...setup.simulation, seed });
  return new SecondPilot(await LockStep.create(job, undefined), plant, start);
}

export class SimulatedOpponents {
  readonly #entries: Entry[] = [];
  #ownProgressM: number | undefined;

  /** `own` has the car's settings as they are in use. */
  static async create(
    setup: OpponentsSetup,
    own: { readonly body: Body; readonly targetSpeed: number; readonly seed: number },
  ): Promise<SimulatedOpponents> {
    const { track, simulation } = setup;
    const course = {
      track,
      direction: simulation.direction,
      halfWidthM: PlacedTrack.of(track).halfWidthM ?? 1,
    };
    const opponents = new SimulatedOpponents(course, own.body);
    try {
      for (const [index, given] of (simulation.opponents ?? []).entries()) {
        const usual = usualSize(own.body);
        const {
          lengthM = usual.lengthM,
          widthM = usual.widthM,
          speedMps = USUAL_SPEED_SHARE * own.targetSpeed,
        } = given;
        const size = { lengthM, widthM };
        const start = opponents.#checkedStart(`simulation.opponents.${index}`, given, size);
        const driver =
          given.behaviour === "mppi"
            ? await secondPilot(
                setup,
                start,
                { targetSpeed: speedMps, body: size },
                (own.seed + index + 1) % 2 ** 32,
              )
            : new ScriptedDriver({ ...given, speedMps, lengthM }, course);
        opponents.#entries.push({ driver, size, progressM: undefined, leadM: 0, passes: 0 });
      }
      return opponents;
    } catch (error) {
      opponents.close();
      throw error;
    }
  }

  private constructor(
    private readonly course: Course,
    private readonly body: Body,
  ) {}

  /** An opponent's id is its index in the settings. */
  get now(): KnownOpponent[] {
    return this.#entries.map(({ driver, size }, id) => ({ id, ...driver.now, ...size, unseenS: 0 }));
  }

  /** Moves them on while the car goes from one state to the next. Gives the passes and contacts that this completes. */
  advance(dtS: number, from: CarState, to: CarState, obstacles: readonly Obstacle[]): Encounter[] {
    if (this.#entries.length === 0 || !Number.isFinite(to.x + to.y + to.yaw)) return [];
    const { track, direction } = this.course;
    const way = direction === "ccw" ? 1 : -1;
    const before = this.now;
    const own = track.project(to.x, to.y, this.#ownProgressM);
    const isFirst = this.#ownProgressM === undefined;
    this.#ownProgressM = own.progressM;
    const { lengthM, widthM } = this.body;
    const car = {
      id: before.length,
      x: from.x,
      y: from.y,
      yaw: from.yaw,
      speedMps: from.vx,
      lengthM,
      widthM,
    };

    return this.#entries.flatMap((entry, id): Encounter[] => {
      const { driver, size } = entry;
      const shortest = (apartM: number): number =>
        apartM - track.lengthM * Math.round(apartM / track.lengthM);
      if (driver instanceof SecondPilot)
        driver.drive(dtS, before.with(id, { ...car, unseenS: 0 }), obstacles);
      else driver.drive(dtS, { behindM: shortest(entry.leadM), leftM: way * own.offsetM });
      const other = { ...driver.now, ...size };
      entry.progressM = track.project(other.x, other.y, entry.progressM).progressM;
      entry.leadM += shortest(way * (entry.progressM - own.progressM) - entry.leadM);
      const encounter = (kind: Encounter["kind"]): Encounter[] => [
        { kind, opponent: id, car: { x: to.x, y: to.y, yaw: to.yaw, lengthM, widthM }, other },
      ];
      for (let moment = 1; moment <= MOMENTS; moment++) {
        const share = moment / MOMENTS;
        const boxes = [
          { ...between(from, to, share), lengthM, widthM },
          { ...between(before[id], other, share), ...size },
        ];
        if (gapBetween(boxes[0], boxes[1]) < 0) return encounter("contact");
      }
      // A pass is complete once the two are clear of each other.
      const passesWith = (slackM: number): number => -Math.floor((entry.leadM + slackM) / track.lengthM);
      const clearM = (lengthM + size.lengthM) / 2;
      const passes = entry.passes;
      entry.passes = isFirst
        ? passesWith(0)
        : Math.min(Math.max(passes, passesWith(clearM)), passesWith(-clearM));
      return isFirst || entry.passes === passes ? [] : encounter(entry.passes > passes ? "pass" : "passed");
    });
  }

  restart(): void {
    this.#ownProgressM = undefined;
    for (const entry of this.#entries) {
      entry.driver.restart();
      entry.progressM = undefined;
    }
  }

  close(): void {
    for (const { driver } of this.#entries) if (driver instanceof SecondPilot) driver.close();
  }

  #checkedStart(key: string, { atM, offsetM }: SimulatedOpponent, size: Entry["size"]): Pose {
    const { track, direction } = this.course;
    if (atM >= track.lengthM)
      throw new InputError(
        `${key}.atM is ${atM}, but a lap is ${track.lengthM.toFixed(1)} m long. Lower it.`,
      );
    const start = poseOnTrack(this.course, atM, offsetM);
    if (track.bodyCostAt(start, { ...size, marginM: 0 }) > 1)
      throw new InputError(
        `${key} does not fit on the track where it starts. Lower its offsetM or its size.`,
      );
    if (
      [{ ...track.startPose(direction), ...this.body }, ...this.now].some(
        (box) => gapBetween(box, { ...start, ...size }) <= 0,
      )
    )
      throw new InputError(`${key} touches another car at the start. Change its atM or its offsetM.`);
    return start;
  }
}
