import { clamp } from "../../base/math.js";

/**
 * A silent topic is subscribed to again. The wait before each such renewal is a share of the silence so far,
 * and longer than any feed's time-out. It grows, as each costs ROS 1's server a file descriptor for a while.
 */
const WAIT = { leastS: 2.25, share: 0.05, mostS: 30 };
/** A latching ROS 2 publisher can replay as many messages as the server's queue holds. */
const MAX_REPLAYED = 10;

/** rospy gives a latched message a new number each time that it sends it. */
function unnumbered(text: string): string {
  return text.replace(/"seq":\s*\d+/, "");
}

/** The listeners of one topic, and when to ask the server for it again. */
export class RosSubscription {
  readonly listeners: ((message: unknown) => void)[] = [];
  #silentS = 0;
  #dueS = WAIT.leastS;
  /** The texts of the newest messages. */
  readonly #recent: string[] = [];
  #replayable = new Set<string>();

  constructor(
    readonly type: string,
    readonly isBulky = false,
  ) {}

  /** Nothing has ever come on the topic, and this is its first renewal. */
  get firstMissed(): boolean {
    return this.#recent.length === 0 && this.#dueS === WAIT.leastS;
  }

  /** Time is counted by the caller's ticks, so that a pause of this process is not taken for silence. */
  isDueAfter(tickS: number): boolean {
    this.#silentS += tickS;
    return this.#silentS >= this.#dueS;
  }

  /** Call it whenever the server is asked for the topic. */
  requested(): void {
    this.#dueS = this.#silentS + clamp(WAIT.share * this.#silentS, WAIT.leastS, WAIT.mostS);
    this.#replayable = new Set(this.#recent.map(unnumbered));
  }

  receive(message: unknown, text: string): void {
    // A latched topic repeats its last message to each new subscription. An old "go" must not pass for a live one.
    if (this.#replayable.size > 0 && this.#replayable.delete(unnumbered(text))) return;
    this.#replayable.clear();
    this.#silentS = 0;
    this.#dueS = WAIT.leastS;
    if (this.#recent.push(text) > MAX_REPLAYED) this.#recent.shift();
    for (const listener of this.listeners) listener(message);
  }
}
