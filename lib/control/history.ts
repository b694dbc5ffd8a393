import type { HeldCommand, Problem } from "./problem.js";

interface SentCommand extends HeldCommand {
  /** The kernel's state for the time when it takes effect, as far as that was known. */
  readonly state: ArrayLike<number>;
  /** The hidden states at that time; undefined if they had settled under the command. */
  readonly hidden?: readonly number[];
}

/** What is needed of a problem to follow its hidden states. */
export type Follower = Pick<Problem, "data" | "followHidden">;

function hiddenAfter(
  problem: Follower,
  { hidden, state, command }: SentCommand,
  durationS: number,
): number[] {
  return problem.followHidden?.(hidden, state, { command, durationS }) ?? [];
}

/** The commands sent lately, the newest first. It never changes, so a failed step leaves no trace in it. */
export class CommandHistory {
  private constructor(private readonly entries: readonly SentCommand[]) {}

  /** As if `command` had always been sent. */
  static steady(command: readonly number[], state: ArrayLike<number>): CommandHistory {
    return new CommandHistory([{ command, state, durationS: 0 }]);
  }

  get latest(): readonly number[] {
    return this.entries[0].command;
  }

  /** The history with one more command, less what is older than `keptS`. */
  after({ command, durationS, state }: SentCommand, problem: Follower, keptS: number): CommandHistory {
    if (durationS === 0) return this;
    const [newest] = this.entries;
    const hidden = hiddenAfter(problem, newest, newest.durationS);
    const entries: SentCommand[] = [{ command, durationS, state, hidden }];
    let coveredS = durationS;
    for (const entry of this.entries) {
      if (coveredS > keptS) break;
      entries.push(entry);
      coveredS += entry.durationS;
    }
    return new CommandHistory(entries);
  }

  /** The same commands, with the hidden states of a problem that has other ones. */
  replayedFor(problem: Follower): CommandHistory {
    const { command, state } = this.entries[this.entries.length - 1];
    const first = CommandHistory.steady(command, state);
    return this.entries.reduceRight((history, entry) => history.after(entry, problem, Infinity), first);
  }

  /** The commands of the last `spanS` seconds, the oldest first. */
  recent(spanS: number): HeldCommand[] {
    const { index, leftS } = this.#find(spanS);
    const oldest = { command: this.entries[index].command, durationS: leftS };
    return [oldest, ...this.entries.slice(0, index).reverse()];
  }

  /** Like `recent`, but only the first `lengthS` of the span. */
  between(spanS: number, lengthS: number): HeldCommand[] {
    let leftS = lengthS;
    return this.recent(spanS).map(({ command, durationS }) => {
      const usedS = Math.min(durationS, leftS);
      leftS -= usedS;
      return { command, durationS: usedS };
    });
  }

  /** The hidden states before the commands of the last `spanS` seconds took effect. */
  hiddenBefore(spanS: number, problem: Follower): readonly number[] {
    const { index, leftS } = this.#find(spanS);
    const entry = this.entries[index];
    return hiddenAfter(problem, entry, Math.max(0, entry.durationS - leftS));
  }

  /** The entry that was the latest `spanS` ago, and how much of the span falls to it. */
  #find(spanS: number): { index: number; leftS: number } {
    let [index, leftS] = [0, spanS];
    for (; index < this.entries.length - 1 && this.entries[index].durationS < leftS; index++)
      leftS -= this.entries[index].durationS;
    return { index, leftS };
  }
}
