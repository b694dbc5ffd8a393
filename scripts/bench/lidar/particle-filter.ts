import { Random } from "../../../dist/base/random.js";
import { PERIOD_S, type Pose } from "../f1tenth/plants/plant.js";
import type { Rays } from "./rays.js";
import type { ScanMessage } from "./sensors.js";

/** SynPF's published size. */
const PARTICLES = 3000;
const BEAMS = 21;
const RANGE_SIGMA_M = 0.15;
const STRAY_SHARE = 0.05;
const NOISE_DRAWS = 65_536;

/**
 * A plain particle filter, as a yardstick of this machine's speed. It is made cheap: a beam costs one look-up in a
 * likelihood field, and the noise is drawn beforehand. The map must not be turned.
 */
export class ParticleFilter {
  readonly #rays: Rays;
  readonly #random = new Random(1);
  readonly #noise = Float32Array.from({ length: NOISE_DRAWS }, () => this.#random.normal());
  readonly #logLikelihood: Float32Array;
  readonly #weights = new Float64Array(PARTICLES);
  /** The column, row and yaw of each. */
  #particles = new Float64Array(3 * PARTICLES);
  #spare = new Float64Array(3 * PARTICLES);

  constructor(rays: Rays, { x, y, yaw }: Pose) {
    const { columns, rows, cellM } = rays.walls;
    this.#rays = rays;
    this.#logLikelihood = new Float32Array(columns * rows).map((_, cell) => {
      const offM = cellM * rays.clearance(cell % columns, Math.floor(cell / columns));
      return Math.log(STRAY_SHARE + Math.exp(-0.5 * (offM / RANGE_SIGMA_M) ** 2));
    });
    for (let at = 0; at < PARTICLES; at++) this.#particles.set([...rays.walls.toCells(x, y), yaw], 3 * at);
  }

  /** Takes the next period's message, and gives the car's place in cells. */
  step(message: ScanMessage): [column: number, row: number] {
    this.#moveAndWeigh(message);
    return this.#resample();
  }

  #moveAndWeigh({ scan, speedMps, yawRate = 0 }: ScanMessage): void {
    const { walls } = this.#rays;
    const [particles, noise, field] = [this.#particles, this.#noise, this.#logLikelihood];
    const ends = new Float64Array(2 * BEAMS);
    for (let at = 0; at < BEAMS; at++) {
      const beam = Math.round((at * (scan.rangesM.length - 1)) / (BEAMS - 1));
      const [cells, angle] = [
        (scan.rangesM[beam] ?? 0) / walls.cellM,
        scan.angleMinRad + beam * scan.angleStepRad,
      ];
      ends.set([cells * Math.cos(angle), cells * Math.sin(angle)], 2 * at);
    }
    const gone = (speedMps * PERIOD_S) / walls.cellM;
    const firstDraw = Math.floor(this.#random.uniform(0, NOISE_DRAWS - 3 * PARTICLES));
    for (let at = 0; at < 3 * PARTICLES; at += 3) {
      particles[at + 2] += yawRate * PERIOD_S + 0.01 * noise[firstDraw + at + 2];
      const cos = Math.cos(particles[at + 2]);
      const sin = Math.sin(particles[at + 2]);
      particles[at] += gone * cos + 0.4 * noise[firstDraw + at];
      particles[at + 1] += gone * sin + 0.4 * noise[firstDraw + at + 1];
      let sum = 0;
      for (let end = 0; end < 2 * BEAMS; end += 2) {
        const column = particles[at] + cos * ends[end] - sin * ends[end + 1];
        const cell = walls.cellAt(column, particles[at + 1] + sin * ends[end] + cos * ends[end + 1]);
        if (cell >= 0) sum += field[cell];
      }
      this.#weights[at / 3] = Math.exp(sum);
    }
  }

  #resample(): [column: number, row: number] {
    const [from, to, weights] = [this.#particles, this.#spare, this.#weights];
    let total = 0;
    for (let at = 0; at < PARTICLES; at++) total += weights[at];
    const centre: [number, number] = [0, 0];
    let owed = (this.#random.uniform() * total) / PARTICLES;
    for (let at = 0, chosen = 0; at < PARTICLES; at++, owed += total / PARTICLES) {
      while (owed > weights[chosen] && chosen < PARTICLES - 1) owed -= weights[chosen++];
      for (let part = 0; part < 3; part++) to[3 * at + part] = from[3 * chosen + part];
      centre[0] += to[3 * at] / PARTICLES;
      centre[1] += to[3 * at + 1] / PARTICLES;
    }
    [this.#particles, this.#spare] = [to, from];
    return centre;
  }
}
