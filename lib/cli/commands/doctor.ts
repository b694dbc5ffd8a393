import type { Command } from "commander";
import { type Finding, hasFault } from "../checkup/finding.js";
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

async function carFindings(file: string | undefined): Promise<Finding[]> {
  return file === undefined ? [] : (await import("../checkup/car.js")).checkCar(file);
}

async function doctor(flags: { config?: string; selfTest?: boolean; json?: boolean }): Promise<void> {
  const ofCar = await carFindings(flags.config);
  const ofComputer = await diagnose();
  const diagnosis = { ...ofComputer, findings: [...ofComputer.findings, ...ofCar] };
  const selfTest =
    flags.selfTest && diagnosis.addonPath ? await (await import("../self-test.js")).selfTest() : undefined;
  const ok = !hasFault(diagnosis.findings) && (selfTest ?? []).every((row) => row.ok);
  printResult(flags.json, { ok, ...diagnosis, selfTest }, () => [
    ...alignColumns(diagnosis.findings.map(({ name, status, detail }) => [status, name, detail])),
    ...(selfTest ? selfTestLines(selfTest) : []),
  ]);
  if (!ok) process.exitCode = 1;
}

export function define(command: Command): void {
  command
    .description("check the toolchain, the GPU and the instruction set, and say what to do about each fault")
    .option(
      "--config <file>",
      "also check these settings, and their lidar against the map while the car stands still",
    )
    .option("--self-test", "also compare and time every back end present")
    .addOption(jsonFlag())
    .action(doctor);
}
