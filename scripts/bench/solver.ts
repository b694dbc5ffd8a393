// The reference job beside its JAX twin, float32 and the processor's multiply-add limit, and how its time scales.
import { existsSync, mkdirSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import * as path from "node:path";
import { instructionSet } from "../../dist/addon.js";
import { quantile } from "../../dist/base/math.js";
import { alignColumns } from "../../dist/cli/text.js";
import { FLAGS, INSTRUCTION_SETS } from "../build/native.js";
import { DATA, measureCommand, PEERS, peerPython, ROOT, run } from "./support.js";

interface Timing {
  readonly backend: string;
  readonly precision: string;
  readonly medianMs: number;
  readonly p99Ms: number;
}

interface Round {
  readonly medianMs: number;
  readonly p99Ms: number;
  readonly oneThreadMs: number;
  readonly float32Ms: number;
  /** What a step would take with no samples. */
  readonly fixedMs: number;
  /** 0 without a peer. */
  readonly peerMs: number;
  readonly moreSamplesMs: number;
  readonly moreStepsMs: number;
  readonly raceMs: number;
}

/** A machine's speed drifts, so ratios are taken within a round, and each figure is the median over rounds. */
const ROUNDS = 5;
const PEER = path.join(PEERS, "jax_peer.py");
const NETWORK_MULTIPLY_ADDS = 1200 * 80 * (6 * 32 + 32 * 32 + 32 * 4);

function bench(model: string, ...flags: string[]): Timing {
  return measureCommand<Timing>(["bench", "--model", model, ...flags]).result;
}

function fixedPartMs(model: string): number {
  return Number(
    run(process.execPath, [...process.execArgv, path.join(__dirname, "solver/fixed-part.ts"), model]).stdout,
  );
}

function measureRound(model: string, withPeer: boolean): Round {
  const peerMs: number = withPeer ? JSON.parse(run(peerPython(), [PEER, model]).stdout).medianMs : 0;
  const { medianMs, p99Ms } = bench(model);
  const onOneThread = (...flags: string[]): number =>
    bench(model, "--backend", "cpu", "--threads", "1", ...flags).medianMs;
  return {
    medianMs,
    p99Ms,
    peerMs,
    raceMs: bench(model, "--preset", "race").medianMs,
    moreSamplesMs: bench(model, "--samples", "12000").medianMs,
    moreStepsMs: bench(model, "--steps", "800").medianMs,
    oneThreadMs: onOneThread(),
    float32Ms: onOneThread("--precision", "float32"),
    fixedMs: fixedPartMs(model),
  };
}

function multiplyAddLimitMs(): number {
  const program = path.join(ROOT, ".cache/peak");
  mkdirSync(path.dirname(program), { recursive: true });
  const flags = [...FLAGS, ...INSTRUCTION_SETS[process.arch][instructionSet()]];
  run("c++", ["-std=c++17", ...flags, path.join(__dirname, "peak.simd.cpp"), "-o", program]);
  return (1000 * NETWORK_MULTIPLY_ADDS) / Number(run(program, []).stdout);
}

const hasPeer = existsSync(PEER) && existsSync(DATA);
if (!hasPeer)
  console.error("No JAX peer or AutoRally models (MPPI_PEERS, MPPI_DATA): timing the built-in models alone.");
const models = {
  network: hasPeer ? path.join(DATA, "autorally/autorally_nnet_09_12_2018.npz") : "network",
  basis: hasPeer ? path.join(DATA, "autorally/basis_function_09_12_2018.npz") : "basis",
  bicycle: "bicycle",
};

const { backend } = bench("bicycle", "--seconds", "0.01");
console.log(
  `${availableParallelism()} cores of ${cpus()[0].model}, ${instructionSet()}, Node.js ${process.versions.node}, back end ${backend}\n`,
);
const rows = [
  [
    "Model",
    "Precision",
    "Median ms",
    "p99 ms",
    "One thread ms",
    "In float32 ms",
    "Fixed part ms",
    "float32 / auto",
    "JAX ms",
    "JAX / mppi",
    "10× samples",
    "10× steps",
    "race",
  ],
];
let networkMs = 0;
for (const [name, model] of Object.entries(models)) {
  const isCompared = hasPeer && name !== "bicycle";
  const rounds = Array.from({ length: ROUNDS }, () => measureRound(model, isCompared));
  const middle = (pick: (round: Round) => number): number => quantile(rounds.map(pick), 0.5);
  const ratio = (key: keyof Round): string => `${middle((round) => round[key] / round.medianMs).toFixed(2)}×`;
  rows.push([
    name,
    bench(model, "--seconds", "0.01").precision,
    ...(["medianMs", "p99Ms", "oneThreadMs", "float32Ms", "fixedMs"] as const).map((key) =>
      middle((round) => round[key]).toFixed(3),
    ),
    `${middle((round) => round.float32Ms / round.oneThreadMs).toFixed(2)}×`,
    isCompared ? middle((round) => round.peerMs).toFixed(2) : "",
    isCompared ? ratio("peerMs") : "",
    ...(["moreSamplesMs", "moreStepsMs", "raceMs"] as const).map(ratio),
  ]);
  if (name === "network") networkMs = middle((round) => round.float32Ms);
}
console.log(alignColumns(rows).join("\n"));
const limitMs = multiplyAddLimitMs();
console.log(
  `\nThe network's multiply-adds alone take ${limitMs.toFixed(3)} ms on one thread in float32; the solve takes ${(networkMs / limitMs).toFixed(2)}× that.`,
);
