import type { VehicleModel } from "../../../dist/index.js";
import { Plant as ProductPlant } from "../../../dist/sim/plant.js";
import { CAR, type Command, PERIOD_S, type Plant, type Pose, type State } from "./plants/plant.js";

const STEPS = 8;

/** One of the product's own models as the car. It takes commands as shares of the benchmark's limits. */
export class Twin implements Plant {
  grip = 1;
  lateralMps2 = 0;
  readonly #plant: ProductPlant;

  constructor(model: VehicleModel) {
    this.#plant = new ProductPlant(model);
  }

  get state(): State {
    return this.#plant.state;
  }

  reset({ x, y, yaw }: Pose): void {
    this.#plant.reset({ x, y, yaw });
  }

  step({ steeringRad, speedMps }: Command): void {
    const command = { steering: steeringRad / CAR.maxSteeringRad, throttle: speedMps / CAR.maxSpeedMps };
    const before = this.state;
    this.#plant.grip = this.grip;
    for (let step = 0; step < STEPS; step++) this.#plant.step(command, PERIOD_S / STEPS);
    const { vx, vy, yaw } = this.state;
    this.lateralMps2 = (vy - before.vy + vx * (yaw - before.yaw)) / PERIOD_S;
  }
}
