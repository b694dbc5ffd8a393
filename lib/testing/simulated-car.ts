import * as fs from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { z } from "zod";
import { check, filePath, section } from "../base/schema.js";
import { STANDARD_GRAVITY_MPS2 } from "../hardware/codecs/vesc.js";
import { nowS } from "../hardware/device.js";
import { lidarSettingsSchema } from "../lidar/settings.js";
import type { Lap } from "../pilot/lap-judge.js";
import { CONDITIONS, DIRECTIONS } from "../sim/settings.js";
import { VirtualCar } from "../sim/virtual-car.js";
import { loadTrack } from "../track/load.js";
import { trackSettingsShape } from "../track/settings.js";
import type { Track } from "../track/track.js";
import { loadWalls, wallsOf } from "../track/walls.js";
import { loadModel } from "../vehicle/load-model.js";
import type { VehicleModel } from "../vehicle/model.js";
import { BUILT_IN_MODELS, type Obstacle } from "../vehicle/settings.js";
import type { CarState } from "../vehicle/state.js";
import { type DriveOptions, DriveRun } from "./drive-run.js";
import { LIDARS, rigShape } from "./options.js";
import { Rig } from "./rig.js";
import { type LidarFault, LidarView } from "./sensors/lidar-view.js";

const optionsSchema = section({
  ...rigShape,
  ...trackSettingsShape,
  /** The car's true model; `bicycle` by default. */
  model: filePath(BUILT_IN_MODELS).default("bicycle"),
  /** The lidar's true mounting and walls. */
  lidar: lidarSettingsSchema.prefault({}),
  /** With `conditions` and `seed`, as for `mppi simulate`. */
  direction: z.enum(DIRECTIONS).default("ccw"),
  conditions: z.enum(CONDITIONS).default("ideal"),
  seed: z.int().min(0).default(0),
});

/** For `SimulatedCar.start`. */
export type SimulatedCarOptions = z.input<typeof optionsSchema>;
type Options = z.output<typeof optionsSchema>;

const STEP_S = 0.005;
/** After a longer pause of this process, the car skips the time and does not race to catch up. */
const MAX_CATCH_UP_S = 1;
const NEVER_STALLS = { distanceM: 1, timeS: Number.POSITIVE_INFINITY };

/** A real-time car behind its devices' real bytes; it needs `socat`. It emits `command` and `step`. */
export class SimulatedCar extends Rig {
  /** Its track. */
  readonly track: Track;
  /** When `state` held. */
  stateAtS = nowS();
  /** Holds the car still. */
  stuck = false;
  /** Breaks the lidar. */
  lidarFault: LidarFault | undefined;
  /** Circles that only the lidar sees. */
  bystanders: readonly Obstacle[] = [];
  /**
   * Completed laps.
   *
   * The first is from a standing start.
   */
  readonly laps: Lap[] = [];
  /**
   * It left the track or turned round.
   *
   * Laps are not counted again until `place`.
   */
  offTrack = false;
  readonly #options: Options;
  readonly #car: VirtualCar;
  readonly #view: LidarView | undefined;
  readonly #runs: DriveRun[] = [];

  private constructor(options: Options, model: VehicleModel, track: Track, view: LidarView | undefined) {
    super();
    this.#view = view;
    this.track = track;
    this.#options = options;
    this.#car = new VirtualCar(model, track, { ...options, stall: NEVER_STALLS });
    this.place(track.startPose(options.direction));
  }

  /**
   * Puts a car on the start line, ready to arm.
   *
   * Its transmitter is in autonomous, with the live-man input held.
   */
  static async start(given: SimulatedCarOptions = {}): Promise<SimulatedCar> {
    const checked = check(optionsSchema, given, { name: "SimulatedCar.start", folder: process.cwd() });
    const options = { ...checked, track: checked.track ?? "oval" };
    const track = await loadTrack(options.track, options.trackOptions);
    const { state, lidar, seed } = options;
    const view = LIDARS.some((name) => name === state)
      ? new LidarView(lidar.map === undefined ? wallsOf(track) : await loadWalls(lidar.map), lidar, seed)
      : undefined;
    const car = new SimulatedCar(options, await loadModel(options.model), track, view);
    await car.connect(
      options,
      () => car.#car.plant.observe(),
      (angleRad, atS) => view?.rangeM(angleRad, atS, car.lidarFault, car.bystanders) ?? 0,
    );
    car.stateAtS = nowS();
    car.every(1000 * STEP_S, () => car.#catchUp());
    return car;
  }

  /** The true state. */
  get state(): CarState {
    return this.#car.plant.state;
  }

  /** A whole settings file for this car. */
  get settings(): Record<string, unknown> {
    const { model, track, trackOptions, lidar } = this.#options;
    const mounting = this.#view && { lidar };
    return structuredClone({
      version: 1,
      model,
      track,
      trackOptions,
      ...mounting,
      drive: this.driveSettings,
    });
  }

  /** Changes any of its state at once. */
  place(state: Partial<CarState>): void {
    this.#car.place({ ...this.state, ...state }, this.stateAtS);
    this.#view?.lidar.place(this.stateAtS, this.state);
    this.offTrack = false;
  }

  /** Starts `mppi drive` on it. */
  drive(options: DriveOptions = {}): DriveRun {
    const run = new DriveRun(fs.mkdtempSync(path.join(tmpdir(), "mppi-drive-")), this.settings, options);
    this.#runs.push(run);
    return run;
  }

  /**
   * Ends its runs and devices.
   *
   * It removes the runs' folders too.
   */
  override async close(): Promise<void> {
    for (const run of this.#runs.splice(0)) {
      await run.stop();
      fs.rmSync(run.folder, { recursive: true, force: true });
    }
    await super.close();
  }

  #catchUp(): void {
    const untilS = nowS();
    this.stateAtS = Math.max(this.stateAtS, untilS - MAX_CATCH_UP_S);
    while (this.stateAtS + STEP_S <= untilS) {
      const before = this.state;
      const { demand } = this;
      this.stateAtS += STEP_S;
      this.#car.stuck = this.stuck;
      const moved = this.#car.move(demand, STEP_S, this.stateAtS, demand);
      this.#sense(before);
      this.#view?.lidar.follow(this.stateAtS, this.state);
      const lap = this.offTrack ? undefined : moved.lap;
      if (lap?.ok) this.laps.push(lap);
      else if (lap) this.offTrack = true;
      this.emit("step", { state: this.state, atS: this.stateAtS, dtS: STEP_S });
    }
  }

  /** An ideal IMU at the centre of mass, along the car's axes. */
  #sense(before: CarState): void {
    const { roll, vx, vy, yawRate } = this.state;
    const forward = (vx - before.vx) / STEP_S - yawRate * vy;
    const left = (vy - before.vy) / STEP_S + yawRate * vx;
    const [cos, sin, up] = [Math.cos(roll), Math.sin(roll), STANDARD_GRAVITY_MPS2];
    this.imu = {
      accelMps2: [forward, left * cos + up * sin, up * cos - left * sin],
      gyroRadPerS: [(roll - before.roll) / STEP_S, yawRate * sin, yawRate * cos],
    };
  }
}
