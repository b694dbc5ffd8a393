import * as os from "node:os";
import * as path from "node:path";
import { type Command, Option } from "commander";
import { InputError } from "../../base/errors.js";
import type { Settings } from "../../config/settings.js";
import type { Precision } from "../../control/options.js";
import type { Drive } from "../../drive/drive.js";
import { STOP_SIGNALS } from "../../drive/process-guard.js";
import type { DriveStatus } from "../../drive/status.js";
import { Journal } from "../../pilot/journal.js";
import { CONTROL_NAMES } from "../../vehicle/state.js";
import type { Demo } from "../demo.js";
import { DriveConsole } from "../drive-console.js";
import { configFlag, jsonFlag, precisionFlag, raceLineFlag } from "../flags.js";
import { printResult } from "../output.js";
import { openStation, stationFlag } from "../station.js";

interface Flags {
  readonly config?: string;
  readonly raceLine?: string;
  readonly precision?: Precision;
  readonly arm?: boolean;
  readonly shadow?: boolean;
  readonly demo?: boolean;
  readonly station?: number;
  readonly json?: boolean;
}

/** The planner's process inherits it. Most users may not raise a priority, and drive without. */
function raisePriority(): void {
  try {
    os.setPriority(Math.min(os.getPriority(), os.constants.priority.PRIORITY_ABOVE_NORMAL));
  } catch {}
}

function describeShadow({ shadow }: DriveStatus): string[] {
  if (!shadow) return ["Nothing was compared: there was never both a plan and a command in use."];
  return [
    `Difference of the planned from the used commands, over ${shadow.cycles} cycles:`,
    ...CONTROL_NAMES.map((name) => {
      const { mean, rms, max } = shadow[name];
      return `  ${name}: mean ${mean.toFixed(3)}, RMS ${rms.toFixed(3)}, largest ${max.toFixed(3)}`;
    }),
  ];
}

async function driveToEnd(
  settings: Settings,
  flags: Flags,
  terminal: DriveConsole,
  demo?: Demo,
): Promise<Drive> {
  const { arm, shadow, station: port } = flags;
  if (port === undefined && settings.station.heartbeatS !== undefined) {
    throw new InputError(
      "station.heartbeatS makes the station's page a live-man switch, but none is served. " +
        "Add --station PORT, or remove the key.",
    );
  }
  const { driveWith } = await import("../../config/open-drive.js");
  const { showDrive } = await import("../../station/runs/drive.js");
  const station = await openStation(port, settings.station, (line) => terminal.say(line));
  let drive: Drive | undefined;
  try {
    const journal = new Journal();
    drive = await driveWith(settings, { arm, shadow, isDemo: flags.demo, onEvent: terminal.show }, journal);
    // With no wait in between, so the live-man check is there before the first cycle can arm.
    station?.show(showDrive(drive, journal, demo?.lastingSettings ?? settings, () => demo?.note));
    // The run ends itself on these; listening lets this command finish its report.
    for (const signal of STOP_SIGNALS) process.on(signal, () => {});
    demo?.attend(drive, (line) => terminal.say(line));
    if (shadow) terminal.say("shadow run: nothing is sent to the car");
    terminal.attach(drive);
    await drive.closed;
    return drive;
  } finally {
    await Promise.allSettled([drive?.close()]);
    await station?.close();
  }
}

async function driveCar(flags: Flags, terminal: DriveConsole): Promise<Drive> {
  const { readSettings } = await import("../../config/settings.js");
  const { withFlags } = await import("../car.js");
  const overrides = { precision: flags.precision, raceLine: flags.raceLine && path.resolve(flags.raceLine) };
  raisePriority();
  if (flags.config === undefined && !flags.demo)
    throw new InputError("Name the car's settings with --config FILE, or try --demo.");
  const settings = withFlags(readSettings(flags.config), overrides);
  if (!flags.demo) return driveToEnd(settings, flags, terminal);
  const demo = await (await import("../demo.js")).Demo.start(settings, flags.config);
  try {
    return await driveToEnd(demo.settings, { ...flags, arm: true }, terminal, demo);
  } finally {
    await demo.close();
  }
}

async function run(flags: Flags): Promise<void> {
  const terminal = new DriveConsole();
  await terminal.open();
  const drive = await driveCar(flags, terminal).finally(() => terminal.close());
  const status = drive.status();
  const { cycles, missedCycles, lapsS, lastStop } = status;
  printResult(flags.json, { cycles, missedCycles, lapsS, lastStop, shadow: status.shadow }, () => [
    ...(drive.planner ? [`${cycles} cycles, ${missedCycles} missed; ${lapsS.length} laps timed.`] : []),
    ...(flags.shadow ? describeShadow(status) : [`Last stop: ${lastStop?.reason ?? "none"}.`]),
  ]);
}

export function define(command: Command): void {
  command
    .description("drive a real car")
    .addOption(configFlag())
    .addOption(raceLineFlag())
    .addOption(precisionFlag())
    .option("--arm", "arm once, as soon as every input is healthy")
    .option("--shadow", "plan but send nothing, and report the difference from the commands in use")
    .addOption(
      new Option(
        "--demo",
        "lap a simulated car on a pseudo-terminal, in place of any devices in --config",
      ).conflicts("shadow"),
    )
    .addOption(stationFlag())
    .addOption(jsonFlag())
    .action(run);
}
