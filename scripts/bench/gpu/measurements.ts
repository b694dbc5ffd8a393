// Starts the stages that measure, and gathers what they print.
import { existsSync } from "node:fs";
import * as path from "node:path";
import type { Backend } from "../../../dist/addon.js";
import { VARIANTS } from "../../../dist/control/options.js";
import { PEERS } from "../support.js";
import { AUTORALLY_NETWORK } from "./jobs.js";
import type { LapOrder, Lapped } from "./lap.js";
import { JOBS, type Sizes } from "./sizes.js";
import { documentsIn, type Stages, script } from "./stages.js";
import type { Timed, TimingLine, TimingOrder } from "./time-job.js";

/** The first stage of a job may have to compile it. */
const TIMING_LIMIT_S = 60;
const PEER_LIMIT_S = 45;

export interface Timings extends Pick<TimingOrder, "job" | "variant" | "steps"> {
  readonly rows: readonly Timed[];
  /** Why the variant is not meant for this GPU. */
  readonly unsuited?: string;
  readonly failure?: string;
}

export interface Peer {
  readonly rows: readonly { readonly samples: number; readonly medianMs: number; readonly jax: string }[];
  /** Why some or all are missing. That is no fault of the GPU. */
  readonly absence?: string;
}

export interface Laps extends Partial<Lapped> {
  readonly backend: Backend;
  readonly failure?: string;
}

export async function timeJobs(stages: Stages, { jobs, timingS }: Sizes): Promise<Timings[]> {
  const all: Timings[] = [];
  for (const job of JOBS) {
    for (const variant of ["auto", ...VARIANTS] as const) {
      const order: TimingOrder = { ...jobs[job], job, variant, timingS };
      const ended = await stages.run(`timing: ${job}, ${variant}`, script("time-job", order), TIMING_LIMIT_S);
      const lines = documentsIn<TimingLine>(ended);
      const rows = lines.filter((line) => "samples" in line);
      const unsuited = lines.find((line) => "unsuited" in line)?.unsuited;
      all.push({ job, variant, steps: order.steps, rows, unsuited, failure: ended.failure });
    }
  }
  return all;
}

/** With the Python that is there, since installing one needs a network. */
export async function timePeer(stages: Stages, { jobs: { reference } }: Sizes): Promise<Peer> {
  const [python, peer] = [process.env.MPPI_PYTHON || "python3", path.join(PEERS, "jax_peer.py")];
  if (!existsSync(peer) || !existsSync(AUTORALLY_NETWORK))
    return {
      rows: [],
      absence: "jax_peer.py or AutoRally's network is missing; set MPPI_PEERS and MPPI_DATA",
    };
  // Left to itself, JAX would quietly take the CPU.
  const onGpu = { JAX_PLATFORMS: "cuda", XLA_PYTHON_CLIENT_PREALLOCATE: "false" };
  const rows: Peer["rows"][number][] = [];
  for (const samples of reference.samples) {
    const command = [python, peer, AUTORALLY_NETWORK, `${samples}`, `${reference.steps}`] as const;
    const ended = await stages.run(`timing: JAX, ${samples} samples`, command, PEER_LIMIT_S, onGpu);
    const [line] = documentsIn<{ medianMs: number; jax: string }>(ended);
    if (line === undefined)
      return {
        rows,
        absence: `${python} did not run JAX on the GPU; set MPPI_PYTHON to one that does. It ${ended.failure}`,
      };
    rows.push({ samples, medianMs: line.medianMs, jax: line.jax });
  }
  return { rows };
}

/** On the CPU too, as the measure of what the laps should be. */
export function lapInClosedLoop(stages: Stages, { driver, lapSpeedMps, laps }: Sizes): Promise<Laps[]> {
  return Promise.all(
    (["cuda", "cpu"] as const).map(async (backend) => {
      const order: LapOrder = { backend, driver, lapSpeedMps, laps };
      const ended = await stages.run(`laps: ${backend}`, script("lap", order));
      return { backend, ...documentsIn<Lapped>(ended)[0], failure: ended.failure };
    }),
  );
}
