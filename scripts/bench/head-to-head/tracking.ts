// How well the lidar has followed one other car.
import { quantile } from "../../../dist/base/math.js";
import { alignColumns } from "../../../dist/cli/text.js";
import { CAR } from "../f1tenth/plants/plant.js";
import type { Reported } from "../f1tenth/served-pilot.js";
import { figure } from "../f1tenth/verdicts.js";
import { apartM } from "../lidar/errors.js";
import type { OtherCar } from "./rivals.js";

/** A car that is further off does not matter yet. */
const NEAR_M = 4;

export class TrackingErrors {
  /** By whether it was in the scan: the errors of its place, its speed, its heading and its width. */
  readonly #errors = { "in sight": [[], [], [], []] as number[][], unseen: [[], [], [], []] as number[][] };
  #counts = { steps: 0, missed: 0, doubled: 0 };

  add(truth: OtherCar, distanceM: number, reported: readonly Reported[]): void {
    if (distanceM > NEAR_M) return;
    const [nearest] = reported.toSorted((a, b) => apartM(a, truth) - apartM(b, truth));
    this.#counts.steps++;
    this.#counts.missed += Number(!nearest);
    this.#counts.doubled += Number(reported.length > 1);
    if (!nearest) return;
    const turnRad = Math.asin(Math.sin(nearest.yaw - truth.yaw));
    const errors = [
      apartM(nearest, truth),
      nearest.speedMps - truth.speedMps,
      turnRad,
      nearest.widthM - CAR.widthM,
    ];
    for (const [at, list] of this.#errors[nearest.unseenS > 0 ? "unseen" : "in sight"].entries())
      list.push(Math.abs(errors[at]));
  }

  print(): void {
    const rows = Object.entries(this.#errors).map(([name, lists]) => [
      name,
      String(lists[0].length),
      ...lists.map((list) => `${figure(quantile(list, 0.5), 2)}, ${figure(quantile(list, 0.95), 2)}`),
    ]);
    const { steps, missed, doubled } = this.#counts;
    console.log(
      `Within ${NEAR_M} m for ${steps} steps: not reported in ${missed}, and reported twice in ${doubled}. Median and 95th percentile of the errors:`,
    );
    console.log(
      alignColumns([["", "Steps", "Place m", "Speed m/s", "Heading rad", "Width m"], ...rows]).join("\n"),
    );
  }
}
