// What a run's records hold of other cars: where they drove, and each pass and contact with what led up to it.
import type { Encounter, Journal, Timed } from "../../pilot/journal.js";
import { Recording } from "../../sim/recording.js";
import type { Pose } from "../../track/track.js";
import type { KnownOpponent } from "../../vehicle/opponents.js";
import type { PredictedOpponent } from "../../vehicle/traffic/verdict.js";

export const LEAD_UP_S = 2;
const MOST = { duels: 500, closeUps: 12, sightings: 6000 };

/** One cycle. */
export interface Moment {
  readonly t: number;
  readonly car: Pose;
  others: readonly KnownOpponent[];
  predicted: readonly PredictedOpponent["path"][];
}

export interface Duel extends Timed<Encounter> {
  /** Only the first few keep this. */
  readonly leadUp: readonly Moment[];
}

export class Duels {
  readonly list: Duel[] = [];
  /** The `x` and `y` at which the controller took another car to be. Only a simulation knows better. */
  readonly sightings = new Recording(MOST.sightings);
  /** Where a simulation's opponents began. */
  starts: readonly KnownOpponent[] = [];
  readonly #counts = { pass: 0, passed: 0, contact: 0 };
  #recent: Moment[] = [];

  constructor(journal: Journal) {
    journal.listen({
      "/state": ({ t, x, y, yaw }) => {
        while (this.#recent.length > 0 && t - this.#recent[0].t > LEAD_UP_S) this.#recent.shift();
        this.#recent.push({ t, car: { x, y, yaw }, others: [], predicted: [] });
      },
      "/opponents": ({ opponents }) => {
        if (this.starts.length === 0) this.starts = opponents;
        Object.assign(this.#recent.at(-1) ?? {}, { others: opponents });
      },
      "/solve": ({ traffic }) => {
        const { opponents = [] } = traffic ?? {};
        for (const { x, y } of opponents) this.sightings.add({ x, y });
        Object.assign(this.#recent.at(-1) ?? {}, { predicted: opponents.map(({ path }) => path) });
      },
      "/encounter": (encounter) => {
        this.#counts[encounter.kind]++;
        const isShown = this.shown.length < (encounter.kind === "contact" ? 2 : 1) * MOST.closeUps;
        if (this.list.length < MOST.duels)
          this.list.push({ ...encounter, leadUp: isShown ? [...this.#recent] : [] });
      },
      "/lap": ({ failure }) => failure && this.#recent.splice(0),
    });
  }

  /** Those that get a close-up. */
  get shown(): Duel[] {
    return this.list.filter(({ leadUp }) => leadUp.length > 0);
  }

  /** In words, for a simulation with opponents. */
  get tally(): string | undefined {
    const { pass, passed, contact } = this.#counts;
    return this.starts.length > 0 ? `${pass} made, ${passed} suffered; contacts: ${contact}` : undefined;
  }
}
