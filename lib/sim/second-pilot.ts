import type { LockStep } from "../pilot/lock-step.js";
import type { Pose } from "../track/track.js";
import type { Obstacle } from "../vehicle/obstacles.js";
import type { Opponent } from "../vehicle/opponents.js";
import type { Motion } from "../vehicle/traffic/habits.js";
import type { Plant } from "./plant.js";

/** A simulated opponent that is another `mppi`, with a plant of its own. It is told where the others are. */
export class SecondPilot {
  #timeS = 0;

  constructor(
    private readonly lockStep: LockStep,
    private readonly plant: Plant,
    private readonly start: Pose,
  ) {
    plant.reset(start);
  }

  get now(): Motion {
    const { x, y, yaw, vx } = this.plant.state;
    return { x, y, yaw, speedMps: vx };
  }

  restart(): void {
    this.plant.reset(this.start);
    this.lockStep.restart();
  }

  drive(dtS: number, opponents: readonly Opponent[], obstacles: readonly Obstacle[]): void {
    const report = { t: this.#timeS, state: this.plant.observe(), opponents };
    this.plant.step(this.lockStep.step(obstacles.length > 0 ? { ...report, obstacles } : report), dtS);
    this.#timeS += dtS;
  }

  close(): void {
    this.lockStep.host.close();
  }
}
