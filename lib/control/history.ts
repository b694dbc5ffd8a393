/** A command, and how long it was the latest one sent. */
export interface HeldCommand {
  readonly command: readonly number[];
  readonly durationS: number;
}

interface Entry extends HeldCommand {
  /** Where the lagging actuators stood when this command reached them. */
  readonly actuators: readonly number[];
}

/** The share of the way to its command that an actuator with a first-order lag covers. */
export function lagShare(lagS: number, durationS: number): number {
  return lagS > 0 ? -Math.expm1(-durationS / lagS) : 1;
}

function follow({ actuators, command }: Entry, lagsS: readonly number[], durationS: number): number[] {
  return command.map(
    (target, index) =>
      actuators[index] + lagShare(lagsS[index] ?? 0, durationS) * (target - actuators[index]),
  );
}

/** The commands sent lately, the newest first. It never changes, so a failed step leaves no trace in it. */
export class CommandHistory {
  readonly #entries: readonly Entry[];

  private constructor(entries: readonly Entry[]) {
    this.#entries = entries;
  }

  /** As if `command` had always been sent. */
  static steady(command: readonly number[]): CommandHistory {
    return new CommandHistory([{ command, actuators: command, durationS: 0 }]);
  }

  get latest(): readonly number[] {
    return this.#entries[0].command;
  }

  /** The history with one more command, less what is older than `keptS`. */
  after({ command, durationS }: HeldCommand, lagsS: readonly number[], keptS: number): CommandHistory {
    if (durationS === 0) return this;
    const [newest] = this.#entries;
    const entries: Entry[] = [{ command, durationS, actuators: follow(newest, lagsS, newest.durationS) }];
    let coveredS = durationS;
    for (const entry of this.#entries) {
      if (coveredS > keptS) break;
      entries.push(entry);
      coveredS += entry.durationS;
    }
    return new CommandHistory(entries);
  }

  /** Like `recent`, but only the first `lengthS` of the span. */
  between(spanS: number, lengthS: number, lagsS: readonly number[]): HeldCommand[] {
    let leftS = lengthS;
    return this.recent(spanS, lagsS).commands.map(({ command, durationS }) => {
      const usedS = Math.min(durationS, leftS);
      leftS -= usedS;
      return { command, durationS: usedS };
    });
  }

  /** The commands of the last `spanS` seconds, the oldest first, and where the actuators stood before them. */
  recent(spanS: number, lagsS: readonly number[]): { actuators: readonly number[]; commands: HeldCommand[] } {
    const commands: HeldCommand[] = [];
    let leftS = spanS;
    let index = 0;
    for (; index < this.#entries.length - 1 && this.#entries[index].durationS < leftS; index++) {
      commands.push(this.#entries[index]);
      leftS -= this.#entries[index].durationS;
    }
    const oldest = this.#entries[index];
    commands.push({ command: oldest.command, durationS: leftS });
    return {
      actuators: follow(oldest, lagsS, Math.max(0, oldest.durationS - leftS)),
      commands: commands.reverse(),
    };
  }
}
