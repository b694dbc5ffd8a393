import { EventEmitter } from "node:events";
import { show } from "../../base/errors.js";
import { scanRunStopBox } from "../codecs/autorally.js";
import { fieldAt } from "../codecs/json.js";
import { type Device, nowS } from "../device.js";
import type { Rosbridge } from "../links/rosbridge.js";
import type { SerialLink } from "../links/serial.js";

/** A sender that is silent for this long is forgotten. The car has stopped by then, and may be armed without it. */
const FORGET_S = 10;
const MAX_SENDERS = 32;
/**
 * AutoRally's XbeeNode says "stop" under these names while its radio gives it none. Once the radio is back it
 * speaks under the coordinator's name, so these never say "go".
 */
const PLACEHOLDERS: readonly unknown[] = ["XbeeNode", "XbeeNode(No runstop data from RF)"];

interface Report {
  readonly enabled: boolean;
  readonly isPlaceholder: boolean;
  readonly atS: number;
}

/**
 * Motion is allowed while there is a sender, and every sender is heard and allows it. Otherwise `fault()` says why.
 * `change` is emitted at each press and release.
 */
export class RunStop extends EventEmitter<{ change: [] }> {
  readonly #senders = new Map<string, Report>();

  constructor(
    readonly name: string,
    private readonly link: Device,
    private readonly timeoutS: number,
  ) {
    super();
  }

  /** `sender` is the name that faults give it. */
  report(sender: string, enabled: boolean, isPlaceholder = false): void {
    // Senders past the limit share one entry, which bounds memory and still lets each of them stop the car.
    const key = this.#senders.size < MAX_SENDERS || this.#senders.has(sender) ? sender : this.name;
    const changed = this.#senders.get(key)?.enabled !== enabled;
    this.#senders.set(key, { enabled, isPlaceholder: isPlaceholder && key === sender, atS: nowS() });
    if (changed) this.emit("change");
  }

  fault(): string | undefined {
    return this.link.fault() ?? this.#objection();
  }

  #objection(): string | undefined {
    if (this.#senders.size === 0) return `nothing has come from ${this.name} yet`;
    for (const [sender, { enabled, isPlaceholder, atS }] of this.#senders) {
      const silentS = nowS() - atS;
      if (isPlaceholder && silentS > this.timeoutS && this.#hearsGo()) this.#senders.delete(sender);
      else if (!enabled) return `${sender} is pressed`;
      else if (silentS > FORGET_S && this.#senders.size > 1) this.#senders.delete(sender);
      else if (silentS > this.timeoutS) return `${sender} has been silent for over ${this.timeoutS} s`;
    }
    return undefined;
  }

  #hearsGo(): boolean {
    return [...this.#senders.values()].some(({ enabled, atS }) => enabled && nowS() - atS <= this.timeoutS);
  }
}

export function runStopBox(link: SerialLink): RunStop {
  // It speaks every 50 ms.
  const runStop = new RunStop(link.name, link, 0.5);
  link.onFrame(scanRunStopBox, (colour) => runStop.report(link.name, colour === "GREEN"));
  return runStop;
}

export function rosRunStop(ros: Rosbridge, topic: string): RunStop {
  // AutoRally's senders publish at 5 Hz.
  const runStop = new RunStop(`the run-stop on ${topic}`, ros, 1);
  ros.subscribe(topic, "autorally_msgs/runstop", (message) => {
    const enabled = fieldAt(message, "motionEnabled");
    if (typeof enabled !== "boolean") return;
    const sender = fieldAt(message, "sender");
    runStop.report(`the run-stop ${show(sender)} on ${topic}`, enabled, PLACEHOLDERS.includes(sender));
  });
  return runStop;
}
