// The one stream of a run's records. A log stores them as they are, and a replay sends them again.
import type { LocatorSetup, Whereabouts } from "../lidar/samples.js";
import type { LidarSettings } from "../lidar/settings.js";
import type { CommandMode, LOCATOR_ATTACHMENT, LoggedMessages, RunHeader } from "../logs/run/messages.js";
import type { ScanRecord } from "../logs/run/scans.js";
import type { Box } from "../track/geometry/box.js";
import type { KnownOpponent } from "../vehicle/opponents.js";
import type { DriveCommand } from "../vehicle/state.js";
import type { Lap } from "./lap-judge.js";
import type { DecisionRecord, GateSetup } from "./supervisor.js";

export interface RunEvent {
  readonly t: number;
  readonly kind: "warning" | "notice" | "waiting" | "ready" | "armed" | "mode" | "stop" | "lap";
  readonly text: string;
}

/** In a simulation: the car has passed an opponent, has been passed by it, or has touched it. */
export interface Encounter {
  readonly kind: "pass" | "passed" | "contact";
  /** Its index in the settings. */
  readonly opponent: number;
  readonly car: Box;
  readonly other: Box;
}

export function describeEncounter({ kind, opponent }: Encounter): string {
  return `${{ pass: "passed", passed: "was passed by", contact: "touched" }[kind]} opponent ${opponent}`;
}

/** Of what an actuator reports, the readings that a report plots. */
interface Telemetry {
  readonly wheelSpeedMps?: number;
  readonly batteryV?: number;
}

export interface Messages extends LoggedMessages {
  /** A log's first record. */
  "/settings": RunHeader;
  "/wheels": Telemetry;
  "/power": Telemetry;
  "/command": DriveCommand & { readonly mode: CommandMode };
  /** A simulation adds its scripted events and restarts. */
  "/event": { readonly kind: RunEvent["kind"] | "script" | "restart"; readonly text: string };
  /** An attempt that has ended. */
  "/lap": Lap;
  /** Where a simulation's opponents really are. */
  "/opponents": { readonly opponents: readonly KnownOpponent[] };
  "/encounter": Encounter;
  "/sensors/scan": ScanRecord;
  /** How the lidar is mounted, before the first scan. */
  "/lidar": LidarSettings;
  [LOCATOR_ATTACHMENT]: LocatorSetup;
  /** Follows its scan, with the same time. A scan that came during a search may have none. */
  "/locator": Omit<Whereabouts, "t">;
  "/gate": GateSetup;
  "/decision": DecisionRecord;
}

export type Timed<Message> = Message & { readonly t: number };
export type Listeners = { readonly [Topic in keyof Messages]?: (message: Timed<Messages[Topic]>) => void };
type Listener = (message: Timed<object>, topic: string) => void;

const EVERY_TOPIC = "*";

export class Journal {
  readonly #listeners = new Map<string, Listener[]>();
  readonly #preamble: [Timed<object>, string][] = [];

  /** Listens to some topics, or with one function to all of them. The preamble comes first. */
  listen(listeners: Listeners | Listener): void {
    const byTopic = typeof listeners === "function" ? { [EVERY_TOPIC]: listeners } : listeners;
    for (const [topic, listener] of Object.entries(byTopic) as [string, Listener][]) {
      this.#listeners.set(topic, [...(this.#listeners.get(topic) ?? []), listener]);
      for (const record of this.#preamble) if ([EVERY_TOPIC, record[1]].includes(topic)) listener(...record);
    }
  }

  /** Spares the work of a record that nobody would read. */
  wants(topic: string): boolean {
    return this.#listeners.has(topic) || this.#listeners.has(EVERY_TOPIC);
  }

  write<Topic extends string>(
    topic: Topic,
    t: number,
    message: Topic extends keyof Messages ? Messages[Topic] : object,
  ): void {
    if (!this.wants(topic)) return;
    const record = { t, ...message };
    for (const listener of this.#listeners.get(EVERY_TOPIC) ?? []) listener(record, topic);
    if (topic !== EVERY_TOPIC)
      for (const listener of this.#listeners.get(topic) ?? []) listener(record, topic);
  }

  /** Writes what a run starts from, and keeps it for those who begin to listen before the first cycle. */
  writePreamble<Topic extends keyof Messages>(topic: Topic, message: Messages[Topic]): void {
    this.#preamble.push([{ t: 0, ...message }, topic]);
    this.write<string>(topic, 0, message);
  }

  event(t: number, kind: Messages["/event"]["kind"], text: string): void {
    this.write("/event", t, { kind, text });
  }
}
