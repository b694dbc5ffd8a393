import type { LiveOptions } from "../control/options.js";
import type { Frame, Moment, Numbers, Pose, Rollout, Scene } from "./protocol.js";

/** A run that the station shows. In `drive` these share the safety gate's thread, so each must be quick. */
export interface ShownRun {
  readonly scene: Scene;
  /** The present, without rollouts. */
  frame(): Frame;
  /** Absent in a replay. */
  readonly controls?: Controls;
  /** Only in a replay. */
  momentAt?(timeS: number): Moment;
}

export interface Controls {
  /** The settings that the run began with, as a settings file has them. */
  readonly settings: object;
  /** Arms now, or gives the reason why not. */
  arm(): string | undefined;
  /** Disarms before it returns. */
  stop(reason: string): void;
  /** The car stops, and cannot arm, while `fault` gives a reason. */
  addCheck(name: string, fault: () => string | undefined): void;
  /** Gives a lidar's locator a rough pose. Only a real car's run has it, and it throws if that cannot take one. */
  setPose?(pose: Pose): void;
  setParams(params: {
    readonly targetSpeed?: number;
    readonly weights?: Numbers;
    readonly passing?: boolean;
  }): Promise<void> | void;
  setOptions(options: LiveOptions): Promise<void> | void;
  rollouts(): Promise<readonly Rollout[]> | readonly Rollout[];
}
