import { sensorTopic } from "../estimation/samples.js";
import { nowS } from "../hardware/device.js";
import type { Hardware } from "../hardware/hardware.js";
import { FusedState } from "../hardware/sensors/fused-state.js";
import type { RunLog } from "../logs/run/run-log.js";
import type { StateSource } from "./supervisor.js";

const STANDING_INTERVAL_S = 1;
/** A flood of states must not fill the disk. */
const STATE_INTERVAL_S = 0.001;

export interface RunEvent {
  readonly t: number;
  readonly kind: "warning" | "notice" | "waiting" | "ready" | "armed" | "mode" | "stop" | "lap";
  readonly text: string;
}

/** What a run tells its log and its user. */
export class Journal {
  log: RunLog | undefined;
  readonly #onEvent: ((event: RunEvent) => void) | undefined;
  #logFailure: string | undefined;
  #stateLoggedS = Number.NEGATIVE_INFINITY;
  #told: { readonly gist?: string; readonly atS: number } = { atS: nowS() };

  constructor(onEvent: ((event: RunEvent) => void) | undefined) {
    this.#onEvent = onEvent;
  }

  get logFailure(): string | undefined {
    return this.#logFailure;
  }

  event(kind: RunEvent["kind"], text: string): void {
    const t = nowS();
    this.log?.event(t, kind, text);
    this.#onEvent?.({ t, kind, text });
  }

  loseLog(error: Error): void {
    this.#logFailure = error.message;
    this.event("warning", `${error.message} The run goes on without a log.`);
  }

  /** Tells of a lasting condition, or of none, when it changes in more than its figures. */
  standing(kind: RunEvent["kind"], text: string | undefined): void {
    const gist = text?.replace(/-?[\d.]+/g, "");
    if (gist === this.#told.gist || nowS() - this.#told.atS < STANDING_INTERVAL_S) return;
    this.#told = { gist, atS: nowS() };
    if (text !== undefined) this.event(kind, text);
  }

  /** Logs all that the devices report. */
  follow({ actuator, rc }: Hardware, source: StateSource | undefined): void {
    actuator.on("notice", (text) => this.event("notice", text));
    actuator.on("telemetry", ({ atS, ...telemetry }) => {
      // A chassis reports its wheels and its ESC apart, and a topic keeps to one shape.
      this.log?.write(telemetry.batteryV === undefined ? "/wheels" : "/power", atS, telemetry);
    });
    rc?.on("reading", ({ sticks, ...switches }) =>
      this.log?.write("/rc", nowS(), { ...sticks, ...switches }),
    );
    if (source instanceof FusedState) {
      source.sensors.on("sample", ({ kind, t, ...values }) => this.log?.write(sensorTopic(kind), t, values));
    }
    source?.on("sample", ({ value, arrivedS, stampS }) => {
      if (arrivedS - this.#stateLoggedS < STATE_INTERVAL_S) return;
      this.#stateLoggedS = arrivedS;
      this.log?.write("/state", arrivedS, { ...value, stampS });
    });
  }
}
