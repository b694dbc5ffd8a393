// The problems that are timed.
import { existsSync } from "node:fs";
import * as path from "node:path";
import type { Named } from "../../../dist/control/problem.js";
import {
  carProblem,
  defineProblem,
  type Grid,
  loadModel,
  loadTrack,
  type Problem,
} from "../../../dist/index.js";
import { REFERENCE_STATE } from "../../../dist/vehicle/reference-job.js";
import { DATA } from "../support.js";
import type { JobName } from "./sizes.js";

export const AUTORALLY_NETWORK = path.join(DATA, "autorally/autorally_nnet_09_12_2018.npz");

/** Without the data, the built-in network has the same shape. */
export const NETWORK = existsSync(AUTORALLY_NETWORK) ? AUTORALLY_NETWORK : "network";

export interface Job {
  readonly problem: Problem;
  readonly state: Named;
}

/** 110 × 110 cells of 0.1 m, with three squares of 250. */
function obstacleMap(): Grid {
  const side = 110;
  const values = new Float32Array(side * side);
  for (const [row, column, cells] of [
    [80, 80, 4],
    [40, 60, 5],
    [60, 50, 3],
  ]) {
    for (let at = row; at < row + cells; at++)
      values.fill(250, at * side + column, at * side + column + cells);
  }
  return { columns: side, rows: side, xMin: 0, xMax: 11, yMin: 0, yMax: 11, values };
}

/** The benchmark of MPPI-Generic (ACDSLab/MPPI_Paper_Example_Code), as a user would write it. */
function differentialDrive(): Job {
  const wheel = { min: -0.35, max: 0.5, sigma: 0.2 };
  const problem = defineProblem({
    state: ["x", "y", "yaw"],
    control: { left: wheel, right: wheel },
    params: { map: obstacleMap() },
    step: ({ x, y, yaw }, { left, right }, _p, dt) => ({
      x: x + (dt * (left + right) * Math.cos(yaw)) / 2,
      y: y + (dt * (left + right) * Math.sin(yaw)) / 2,
      yaw: yaw + dt * (left - right),
    }),
    cost: {
      goal: ({ x, y }) => 5 * Math.hypot(x - 10, y - 10),
      heading: ({ yaw }) => 5 * Math.abs(yaw - 2 * Math.PI * Math.round(yaw / (2 * Math.PI))),
      obstacles: ({ x, y }, _u, p) => {
        const clearance = Math.log(253) - Math.log(p.map.at(x, y));
        return clearance < 0.1 ? 20 * (0.1 - clearance) : 0;
      },
    },
    defaults: { rateHz: 50, lambda: 1 },
  });
  return { problem: problem as Problem, state: { x: 0, y: 0, yaw: 0 } };
}

export async function loadJob(name: JobName): Promise<Job> {
  if (name === "differential drive") return differentialDrive();
  const problem = carProblem({ model: await loadModel(NETWORK), track: await loadTrack("oval") });
  return { problem: problem as Problem, state: REFERENCE_STATE };
}
