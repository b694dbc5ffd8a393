import type { Command } from "commander";
import { diagnose } from "../diagnosis.js";
import { jsonFlag } from "../flags.js";
import { printResult } from "../output.js";
import type { SelfTestRow } from "../self-test.js";
import { alignColumns } from "../text.js";

function selfTestLines(rows: readonly SelfTestRow[]): string[] {
  const cells = rows.map((row) => [
    row.model,
    row.instructionSet ?? `${row.backend} ${row.variant}`,
    row.precision ?? "",
    row.medianMs?.toFixed(3) ?? "",
    row.p99Ms?.toFixed(3) ?? "",
    row.ok ? "agrees" : `FAILED: ${row.fault}`,
  ]);
  return [
    "",
    ...alignColumns([["Model", "Back end", "Precision", "Median ms", "p99 ms", "Check"], ...cells]),
  ];
}

async function doctor(flags: { selfTest?: boolean; json?: boolean }): Promise<void> {
  const diagnosis = await diagnose();
  const selfTest =
    flags.selfTest && diagnosis.addonPath ? await (await import("../self-test.js")).selfTest() : undefined;
  const ok =
    diagnosis.findings.every(({ status }) => status !== "fault") && (selfTest ?? []).every((row) => row.ok);
  printResult(flags.json, { ok, ...diagnosis, selfTest }, () => [
    ...alignColumns(diagnosis.findings.map(({ name, status, detail }) => [status, name, detail])),
    ...(selfTest ? selfTestLines(selfTest) : []),
  ]);
  if (!ok) process.exitCode = 1;
}

export function define(command: Command): void {
  command
    .description("check the toolchain, the GPU and the instruction set, and say what to do about each fault")
    .option("--self-test", "also compare and time every back end present")
    .addOption(jsonFlag())
    .action(doctor);
}
