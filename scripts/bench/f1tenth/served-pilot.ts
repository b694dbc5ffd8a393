import { type ChildProcessByStdio, spawn } from "node:child_process";
import { createInterface } from "node:readline";
import type { Readable, Writable } from "node:stream";
import { CLI } from "../support.js";
import type { Driver } from "./judge.js";
import { CAR, type Command, type Pose } from "./plants/plant.js";

export interface Reported extends Pose {
  readonly id: number;
  readonly speedMps: number;
  readonly lengthM: number;
  readonly widthM: number;
  readonly unseenS: number;
}

interface Answer {
  readonly mode: string;
  readonly opponents: readonly Reported[];
  readonly steering: number;
  readonly throttle: number;
  readonly steeringRad?: number;
  readonly speedMps?: number;
  readonly stop?: string;
  readonly error?: string;
  readonly state?: Pose;
  readonly lidar?: { readonly doubt?: string };
}

/** `mppi serve` as a child process. Its warnings go to standard error. */
export class ServedPilot {
  /** Why the gate has stopped the car since the last reset, if it has. */
  stop: string | undefined;
  /** Where it last took the car to be, if it knew. */
  pose: Pose | undefined;
  /** Why it did not know, if it gets scans. */
  doubt: string | undefined;
  mode = "";
  opponents: readonly Reported[] = [];
  readonly #child: ChildProcessByStdio<Writable, Readable, null>;
  readonly #lines: AsyncIterator<string>;

  private constructor(config: string) {
    this.#child = spawn(process.execPath, [CLI, "serve", "--config", config], {
      stdio: ["pipe", "pipe", "inherit"],
    });
    // A server that has gone is reported by the read that follows the write.
    this.#child.stdin.on("error", () => {});
    this.#lines = createInterface(this.#child.stdout)[Symbol.asyncIterator]();
  }

  static async start(config: string): Promise<ServedPilot> {
    const pilot = new ServedPilot(config);
    await pilot.#read();
    return pilot;
  }

  async reset(roughPose?: Pose): Promise<void> {
    this.stop = undefined;
    await this.#ask({ reset: { pose: roughPose } });
  }

  readonly drive: Driver = (t, state) => this.command({ t, state });

  /** Controls that are not an angle and a speed are given as shares of the car's limits. */
  async command(message: object): Promise<Command> {
    const { steering, throttle, steeringRad, speedMps, stop, state, lidar, mode, opponents } =
      await this.#ask(message);
    this.mode = mode;
    this.opponents = opponents;
    this.stop = stop;
    this.pose = state;
    this.doubt = lidar?.doubt;
    return {
      steeringRad: steeringRad ?? steering * CAR.maxSteeringRad,
      speedMps: speedMps ?? throttle * CAR.maxSpeedMps,
    };
  }

  close(): void {
    this.#child.stdin.end();
  }

  #ask(message: object): Promise<Answer> {
    this.#child.stdin.write(`${JSON.stringify(message)}\n`);
    return this.#read();
  }

  async #read(): Promise<Answer> {
    const line = await this.#lines.next();
    if (line.done) throw new Error("mppi serve has ended; its last words are above.");
    const answer: Answer = JSON.parse(line.value);
    if (answer.error) throw new Error(`mppi serve refused a message: ${answer.error}`);
    return answer;
  }
}
