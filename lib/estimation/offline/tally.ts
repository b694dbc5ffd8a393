import type { FixOutcome } from "../samples.js";

/** Counts what became of a run's fixes. */
export class FixTally {
  readonly #fixes = { used: 0, doubted: 0, rejected: 0 };
  #squaredInnovations = 0;
  #biases: FixOutcome["biases"];

  add({ verdict, innovationM, biases }: FixOutcome): void {
    this.#fixes[verdict]++;
    if (verdict !== "rejected") this.#squaredInnovations += Math.hypot(...innovationM) ** 2;
    this.#biases = biases;
  }

  get summary() {
    const fixes = this.#fixes;
    const innovationRmsM = Math.sqrt(this.#squaredInnovations / (fixes.used + fixes.doubted));
    return { fixes, biases: this.#biases, innovationRmsM };
  }
}
