/** A seeded source of random numbers (sfc32). Streams of one seed are independent. */
export class Random {
  #a: number;
  #b: number;
  #c: number;
  #counter = 1;

  constructor(seed: number, stream = 0) {
    this.#a = seed | 0;
    this.#b = Math.floor(seed / 2 ** 32) ^ 0x9e3779b9;
    this.#c = stream ^ 0x243f6a88;
    // Similar seeds give similar first numbers, so those are thrown away.
    for (let round = 0; round < 16; round++) this.uniform();
  }

  /** In [low, high). */
  uniform(low = 0, high = 1): number {
    const bits = (this.#a + this.#b + this.#counter) | 0;
    this.#counter = (this.#counter + 1) | 0;
    this.#a = this.#b ^ (this.#b >>> 9);
    this.#b = (this.#c + (this.#c << 3)) | 0;
    this.#c = (((this.#c << 21) | (this.#c >>> 11)) + bits) | 0;
    return low + ((high - low) * (bits >>> 0)) / 2 ** 32;
  }

  /** Zero mean and unit variance. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(1 - this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }
}
