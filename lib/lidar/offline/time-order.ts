/** A scan arrives after readings that are newer than it, but by less than this. */
const LATEST_S = 1;
/** Bounds the memory, whatever the times say. */
const MOST_HELD = 5000;

interface Item {
  readonly kind: string;
  readonly t: number;
}

/** Puts what arrives nearly in order of time into that order. Items of one time keep theirs, but for commands. */
export class TimeOrder<Held extends Item> {
  readonly #held: { readonly item: Held; readonly cameS: number }[] = [];

  /** Gives the items that nothing still to come can go before. `cameS` is on the recorder's clock. */
  add(item: Held, cameS: number): Held[] {
    const held = this.#held;
    // The command that answers a scan is the one in force from that scan on.
    const goesFirst = item.kind === "command";
    const before = held.findLastIndex(
      ({ item: { t, kind } }) => t < item.t || (t === item.t && (!goesFirst || kind === "command")),
    );
    held.splice(before + 1, 0, { item, cameS });
    const due = held.findIndex((each) => Math.abs(cameS - each.cameS) < LATEST_S);
    return this.#take(Math.max(due, held.length - MOST_HELD));
  }

  /** Gives all the rest. */
  flush(): Held[] {
    return this.#take(this.#held.length);
  }

  #take(count: number): Held[] {
    return this.#held.splice(0, count).map(({ item }) => item);
  }
}
