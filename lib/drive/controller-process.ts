import { type ChildProcess, fork } from "node:child_process";
import * as path from "node:path";
import { InputError, messageOf } from "../base/errors.js";
import { nowS } from "../hardware/device.js";
import type { ControllerSetup } from "../logs/run/messages.js";
import {
  type ControllerHost,
  ControllerLostError,
  type Method,
  type PlannerInfo,
} from "../pilot/controller-host.js";

/** Each solve's garbage dies young, so a small nursery costs no time and keeps the process small. */
const NODE_FLAGS = ["--max-semi-space-size=2"];
/** A process silent for this long is replaced. */
const HUNG_S = 2;
const START_TIMEOUT_S = 60;
const RESTART_INTERVAL_S = 1;

export type Request = readonly [method: Method | "create", args: readonly unknown[]];

export interface Reply {
  readonly value?: unknown;
  readonly error?: { readonly message: string; readonly badInput: boolean };
}

/** A controller in a child process, where it can hang or crash without taking the gate along. */
export class ControllerProcess implements ControllerHost {
  info!: PlannerInfo;
  readonly #setup: ControllerSetup;
  readonly #waiting: { readonly sinceS: number; readonly done: (outcome: never) => void }[] = [];
  #child: ChildProcess | undefined;
  #lost: string | undefined;
  #starting = false;
  #startedAtS = 0;

  private constructor(setup: ControllerSetup) {
    this.#setup = setup;
  }

  static start(setup: ControllerSetup): Promise<ControllerProcess> {
    const host = new ControllerProcess(setup);
    return new Promise((resolve, reject) => host.#start((error) => (error ? reject(error) : resolve(host))));
  }

  get fault(): string | undefined {
    return this.#starting ? "the planner is starting again" : this.#lost;
  }

  call(method: Method, args: readonly unknown[], done: (outcome: never) => void): void {
    if (this.fault === undefined) this.#send([method, args], done);
    else done(new ControllerLostError(this.fault) as never);
  }

  /** Replaces a process that has died or hung. `onRestart` runs when the new one is ready. */
  revive(onRestart: () => void): void {
    const waitedS = nowS() - (this.#waiting[0]?.sinceS ?? Number.POSITIVE_INFINITY);
    if (waitedS > (this.#starting ? START_TIMEOUT_S : HUNG_S)) this.#kill("the planner hung");
    if (this.#child || nowS() - this.#startedAtS < RESTART_INTERVAL_S) return;
    this.#start((error) => error ?? onRestart());
  }

  close(): void {
    this.#kill("the run has ended");
  }

  #start(done: (error?: Error) => void): void {
    const child = fork(path.join(__dirname, "controller-child.js"), {
      execArgv: NODE_FLAGS,
      serialization: "advanced",
      stdio: ["ignore", "ignore", "inherit", "ipc"],
    });
    [this.#child, this.#lost, this.#starting] = [child, undefined, true];
    child.on("message", ({ value, error }: Reply) => {
      const outcome = error ? new (error.badInput ? InputError : Error)(error.message) : value;
      if (child === this.#child) this.#waiting.shift()?.done(outcome as never);
    });
    const lose = (reason: string): void => void (child === this.#child && this.#kill(reason));
    child.on("error", (error) => lose(`the planner's process failed: ${error.message}`));
    child.on("exit", (status, signal) =>
      lose(`the planner's process died (${signal ?? `exit status ${status}`})`),
    );
    this.#send(["create", [this.#setup]], (outcome: PlannerInfo | Error) => {
      [this.#starting, this.#startedAtS] = [false, nowS()];
      if (outcome instanceof Error) this.#kill(`the planner did not start again: ${messageOf(outcome)}`);
      else this.info = outcome;
      done(outcome instanceof Error ? outcome : undefined);
    });
  }

  #send(request: Request, done: (outcome: never) => void): void {
    this.#child?.send(request);
    this.#waiting.push({ sinceS: nowS(), done });
  }

  #kill(reason: string): void {
    this.#child?.kill("SIGKILL");
    this.#child = undefined;
    this.#lost ??= reason;
    for (const { done } of this.#waiting.splice(0)) done(new ControllerLostError(reason) as never);
  }
}
