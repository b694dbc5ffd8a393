import { randomUUID } from "node:crypto";
import type { Phase } from "../../pilot/output.js";
import { fieldAt } from "../codecs/json.js";
import { nowS } from "../device.js";
import type { Rosbridge } from "./rosbridge.js";

/** Driving commands that may await their echo, and so all that a stalled server can deliver late. */
const MAX_IN_FLIGHT = 2;
/** A command that awaits its echo is not repeated sooner, or the next one would find no room in flight. */
const REPEAT_AFTER_S = 0.03;
/** Longer than any pause of this process that the gate lets pass, during which echoes lie unread. */
const ECHO_TIMEOUT_S = 0.3;
/** A neutral's echo is no longer looked for after this, which bounds memory while none comes. */
const GIVE_UP_S = 3;
/** Values come back as 32-bit floats, which some servers print with only nine decimals. */
const ROUNDING = 1e-5;

interface Sent {
  readonly message: object;
  readonly phase: Phase;
  readonly atS: number;
}

/** Whether `heard` has all of `sent`. The server adds a stamp, and the fields that were left out. */
function echoes(heard: unknown, sent: unknown): boolean {
  if (typeof sent === "number") return typeof heard === "number" && Math.abs(heard - sent) <= ROUNDING;
  if (typeof sent !== "object" || sent === null) return heard === sent;
  return Object.entries(sent).every(([key, value]) => echoes(fieldAt(heard, key), value));
}

/**
 * Publishes an actuator's commands, and listens to the same topic. rosbridge acknowledges nothing and reports
 * no error, so a command's echo is the only sign that it was published.
 */
export class CommandTopic {
  readonly #publish: (message: object) => void;
  readonly #mark = `mppi_idle_${randomUUID().slice(0, 8)}`;
  #marked = 0;
  /** The commands that await their echo, oldest first. */
  #unheard: Sent[] = [];
  /** The newest driving command, while it waits for room. */
  #held: object | undefined;
  /** When the newest command that is known to have got through was sent. */
  #provenS: number | undefined;

  constructor(
    private readonly ros: Rosbridge,
    private readonly topic: string,
    private readonly type: string,
  ) {
    this.#publish = ros.advertise(topic, type, { mayDrop: false });
    ros.subscribe(topic, type, (message) => this.#hear(message));
    ros.on("reopened", () => {
      this.#unheard = [];
      this.#held = undefined;
      this.#provenS = undefined;
    });
  }

  /** Only a driving command can be made to wait. Whatever follows replaces it. */
  send(message: object, phase: Phase): void {
    this.#held = phase === "driving" && this.#mustWait(message) ? message : undefined;
    if (this.#held) return;
    const atS = nowS();
    // Any node's neutral looks like ours, so ours is marked. A command that acts on the car keeps its true frame.
    const outgoing =
      phase === "idle" ? { ...message, header: { frame_id: `${this.#mark}_${this.#marked++}` } } : message;
    this.#unheard = this.#unheard.filter((sent) => sent.phase !== "idle" || atS - sent.atS < GIVE_UP_S);
    this.#unheard.push({ message: outgoing, phase, atS });
    this.#publish(outgoing);
  }

  fault(): string | undefined {
    if (this.#getsThrough) return undefined;
    const [commands, server] = [`commands on ${this.topic}`, this.ros.name];
    return this.#provenS === undefined
      ? `no ${commands} have come back from ${server} yet (install ${this.type.split("/")[0]} and source it ` +
          "where rosbridge starts; or else the topic has another type, or is not in rosbridge's topics_glob)"
      : `${commands} do not get through: their echo has been silent or late for over ${ECHO_TIMEOUT_S} s ` +
          `(${server} is stalled or overloaded)`;
  }

  get #getsThrough(): boolean {
    return this.#provenS !== undefined && nowS() - this.#provenS <= ECHO_TIMEOUT_S;
  }

  #mustWait(message: object): boolean {
    const last = this.#unheard.at(-1);
    if (last && nowS() - last.atS < REPEAT_AFTER_S && echoes(last.message, message)) return true;
    return this.#unheard.filter(({ phase }) => phase === "driving").length >= MAX_IN_FLIGHT;
  }

  #hear(message: unknown): void {
    const index = this.#unheard.findIndex((sent) => echoes(message, sent.message));
    if (index < 0) return;
    // The server keeps their order, so those before it were published or dropped.
    const { phase, atS } = this.#unheard.splice(0, index + 1)[index];
    // Only a marked echo is surely ours. An unmarked one can prolong that proof, but cannot be the first.
    if (phase === "idle" || this.#getsThrough) this.#provenS = atS;
    if (this.#held) this.send(this.#held, "driving");
  }
}
