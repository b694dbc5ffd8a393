// The targets, and the table that ends the run.
import { alignColumns } from "../../../dist/cli/text.js";
import type { Check } from "./checks.js";
import type { Laps, Peer, Timings } from "./measurements.js";
import type { JobName } from "./sizes.js";
import type { Timed } from "./time-job.js";

export interface Results {
  readonly version: 1;
  readonly device: string;
  readonly computeCapability: number;
  readonly host: string;
  readonly timings: readonly Timings[];
  readonly peer: Peer;
  readonly laps: readonly Laps[];
  readonly checks: readonly Check[];
}

export interface Target {
  readonly name: string;
  /** The most that a step may take, and what one took in the variant that `auto` chose. */
  readonly limitMs?: number;
  readonly medianMs?: number;
  readonly verdict: "met" | "missed" | "not measured";
}

/** By samples. */
const TIMES_JAX = [
  [1200, 5],
  [131_072, 3],
];
const ON_AN_H100 = { samples: 1200, ms: 0.15 };
/** MPPI-Generic's best published means, by samples. They are from an RTX 4090, so on any other GPU only context. */
const PUBLISHED_MS = [
  [128, 0.123],
  [2048, 0.146],
  [16_384, 0.338],
];
/** A GPU's laps may be so much worse than the CPU's, which scatter too. */
const LAP_SLACK = { time: 1.05, successRate: 0.2 };

function chosen({ timings }: Results, job: JobName): readonly Timed[] {
  return timings.find((timing) => timing.job === job && timing.variant === "auto")?.rows ?? [];
}

function peerMs({ peer }: Results, samples: number): number | undefined {
  return peer.rows.find((row) => row.samples === samples)?.medianMs;
}

export function targetsOf(results: Results): Target[] {
  const target = (name: string, job: JobName, samples: number, limitMs: number | undefined): Target => {
    const medianMs = chosen(results, job).find((row) => row.samples === samples)?.medianMs;
    const verdict =
      medianMs === undefined || !limitMs ? "not measured" : medianMs <= limitMs ? "met" : "missed";
    return { name: `${job}, ${samples}: ${name}`, limitMs, medianMs, verdict };
  };
  return [
    ...TIMES_JAX.map(([samples, times]) => {
      const jaxMs = peerMs(results, samples);
      return target(`${times} times JAX`, "reference", samples, jaxMs && jaxMs / times);
    }),
    target("the limit for an H100", "reference", ON_AN_H100.samples, ON_AN_H100.ms),
    ...PUBLISHED_MS.map(([samples, ms]) =>
      target("half of MPPI-Generic on another card, an RTX 4090", "differential drive", samples, ms / 2),
    ),
  ];
}

function lapCheck([gpu, cpu]: readonly Laps[]): Check {
  const name = "closed loop";
  const failure = gpu.failure ?? cpu.failure;
  if (failure !== undefined) return { name, status: "failed", detail: failure };
  const describe = ({ backend, successRate, laps = 0, meanLapS }: Laps): string =>
    `${backend} ${Math.round((successRate ?? 0) * laps)} of ${laps} laps, mean ${meanLapS?.toFixed(2) ?? "none"} s`;
  const holds =
    (gpu.meanLapS ?? Infinity) < LAP_SLACK.time * (cpu.meanLapS ?? Infinity) &&
    (gpu.successRate ?? 0) >= (cpu.successRate ?? 0) - LAP_SLACK.successRate;
  return { name, status: holds ? "passed" : "failed", detail: `${describe(gpu)}; ${describe(cpu)}` };
}

function allChecks({ timings, laps, checks }: Results): Check[] {
  const ofTimings = timings.flatMap(({ job, variant, failure, unsuited }): Check[] => {
    const detail = failure ?? unsuited;
    return detail ? [{ name: `${job}, ${variant}`, status: failure ? "failed" : "not run", detail }] : [];
  });
  return [...checks, lapCheck(laps), ...ofTimings];
}

/** A missed target is no failure: the GPU still drives. */
export function hasFailure(results: Results): boolean {
  return allChecks(results).some(({ status }) => status === "failed");
}

const ms = (value: number | undefined): string => value?.toFixed(3) ?? "";

/** A row for each size: every variant's median, and the rest for the one that `auto` chose. */
function timingTable(results: Results): string[] {
  const jobs = [...new Set(results.timings.map(({ job }) => job))];
  const pinned = (job: JobName): Timings[] =>
    results.timings.filter((timing) => timing.job === job && timing.variant !== "auto");
  const rows = jobs.flatMap((job) =>
    chosen(results, job).map(({ samples, ran, medianMs, p99Ms, hostMs, launchMs, kernelMs }) => {
      const jaxMs = job === "reference" ? peerMs(results, samples) : undefined;
      return [
        `${job}, ${samples}`,
        ...pinned(job).map(({ rows }) => ms(rows.find((row) => row.samples === samples)?.medianMs)),
        ran,
        ...[medianMs, p99Ms, hostMs, launchMs, kernelMs].map(ms),
        jaxMs ? `${ms(jaxMs)} (${(jaxMs / medianMs).toFixed(1)}×)` : "",
      ];
    }),
  );
  const variants = pinned(jobs[0]).map(({ variant }) => variant);
  return alignColumns([
    ["Times in ms", ...variants, "Chosen", "Median", "p99", "Host", "Launch", "Kernel", "JAX"],
    ...rows,
  ]);
}

export function summarise(results: Results): string[] {
  const { device, computeCapability, host, peer } = results;
  const firstLine = (text: string): string => text.split("\n")[0];
  const verdicts = [
    ...allChecks(results).map(({ name, status, detail }) => [status, name, firstLine(detail)]),
    ...(peer.absence ? [["not run", "JAX", firstLine(peer.absence)]] : []),
    ...targetsOf(results).map(({ name, verdict, limitMs, medianMs }) => [
      verdict,
      name,
      verdict === "not measured" ? "" : `${ms(medianMs)} ms, limit ${ms(limitMs)}`,
    ]),
  ];
  return [
    `${device}, sm_${computeCapability}; ${host}`,
    "",
    ...alignColumns(verdicts),
    "",
    ...timingTable(results),
  ];
}
