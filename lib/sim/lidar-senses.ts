import { Random } from "../base/random.js";
import type { Scan } from "../base/scan.js";
import type { LocatorSetup } from "../lidar/samples.js";
import type { Report } from "../pilot/waiting-car.js";
import type { KnownOpponent } from "../vehicle/opponents.js";
import type { Obstacle } from "../vehicle/settings.js";
import type { CarState } from "../vehicle/state.js";
import { SimulatedLidar } from "./lidar.js";
import type { LidarSensors } from "./lidar-settings.js";
import type { ScriptedEvent } from "./settings.js";

/** All that the pilot learns of a simulated car that has a lidar: scans at their own rate, wheel speed and a gyro. */
export class LidarSenses {
  readonly #sensors: LidarSensors;
  readonly #lidar: SimulatedLidar;
  readonly #random: Random;
  #fault: ScriptedEvent["lidar"];
  #wasMoved = false;
  #lastScan: Scan | undefined;
  #scansDue = -1;

  constructor({ walls, lidar }: LocatorSetup, sensors: LidarSensors, seed: number) {
    const { beams, fieldOfViewDeg } = sensors;
    const fieldRad = (fieldOfViewDeg * Math.PI) / 180;
    // A whole turn's last beam must not repeat its first.
    const angleStepRad = fieldRad / (fieldOfViewDeg === 360 ? beams : beams - 1);
    this.#sensors = sensors;
    this.#lidar = new SimulatedLidar(
      walls,
      lidar,
      { ...sensors, angleMinRad: -fieldRad / 2, angleStepRad },
      seed,
    );
    this.#random = new Random(seed, 4);
  }

  play({ lidar, carryM }: ScriptedEvent): void {
    this.#fault = lidar ?? this.#fault;
    this.#wasMoved ||= carryM !== undefined;
  }

  /** The car has been put back at the start, and its lidar mended. */
  restart(): void {
    [this.#fault, this.#wasMoved] = [undefined, true];
  }

  read(
    t: number,
    state: CarState,
    obstacles?: readonly Obstacle[],
    cars?: readonly KnownOpponent[],
  ): Pick<Report, "scan" | "wheelsMps" | "yawRate"> {
    const { rateHz, hasWheelSpeed, wheelScale, gyro } = this.#sensors;
    if (this.#wasMoved) this.#lidar.place(t, state);
    else this.#lidar.follow(t, state);
    this.#wasMoved = false;
    // Rounding must not put off a scan that is due exactly now.
    const scansDue = Math.floor(t * rateHz + 1e-6);
    const scan = scansDue > this.#scansDue ? this.#scan(obstacles, cars) : undefined;
    this.#scansDue = scansDue;
    return {
      scan,
      wheelsMps: hasWheelSpeed ? wheelScale * state.vx : undefined,
      yawRate: gyro
        ? state.yawRate + gyro.biasRadPerS + gyro.noiseRadPerS * this.#random.normal()
        : undefined,
    };
  }

  #scan(
    obstacles: readonly Obstacle[] | undefined,
    cars: readonly KnownOpponent[] | undefined,
  ): Scan | undefined {
    if (this.#fault === "silent") return undefined;
    if (this.#fault === "frozen" && this.#lastScan) return this.#lastScan;
    this.#lastScan = this.#lidar.scan(obstacles, cars);
    if (this.#fault === "blind") this.#lastScan.rangesM.fill(0);
    return this.#lastScan;
  }
}
