import { once } from "node:events";
import type { Command } from "commander";
import { checkOutputs, RUN_LOG } from "../../base/outputs.js";
import { locatorSetupOf } from "../../config/locator-setup.js";
import { ownDriveSection, readSettings } from "../../config/settings.js";
import { RunLog } from "../../logs/run/run-log.js";
import { LockStep } from "../../pilot/lock-step.js";
import { LineSplitter } from "../../serve/lines.js";
import { PROTOCOL, Session } from "../../serve/session.js";
import { addCarFlags, type CarFlags, jobOf, withFlags } from "../car.js";
import { configFlag } from "../flags.js";
import { warn } from "../output.js";
import { simulationInputs } from "../simulation.js";

const MAX_LINE_BYTES = 1_000_000;
const TOO_LONG = { error: "The line is over 1 MB. Send a shorter one, and end each with a newline." };

interface Flags extends CarFlags {
  readonly log?: string;
}

export function define(command: Command): void {
  command
    .description("be another program's pilot, in JSON lines on standard input and output")
    .addOption(configFlag());
  addCarFlags(command).option("--log <mcap>", "write a log for replay, fit and Foxglove").action(serve);
}

async function print(answer: object): Promise<void> {
  if (!process.stdout.write(`${JSON.stringify(answer)}\n`)) await once(process.stdout, "drain");
}

async function answerAll(session: Session, lines: Iterable<string | undefined>): Promise<void> {
  for (const line of lines) await print(line === undefined ? TOO_LONG : await session.answer(line));
}

async function serve(flags: Flags): Promise<void> {
  const written = readSettings(flags.config);
  await checkOutputs(simulationInputs(written, flags), { "--log": [flags.log, RUN_LOG] });
  const settings = withFlags(written, flags);
  const job = await jobOf(settings);
  const { controls } = job.model;
  const lockStep = await LockStep.withGate(job, ownDriveSection(settings, flags.config));
  const { host, journal, gate, warnings } = lockStep;
  let log: RunLog | undefined;
  try {
    if (flags.log !== undefined) {
      const onFailure = ({ message }: Error): void => warn(`${message} The run goes on without a log.`);
      log = new RunLog(flags.log, { source: "serve", settings, controls, realTime: true, onFailure });
      journal.listen(log.write);
    }
    for (const warning of warnings) warn(warning);
    lockStep.recordWarnings();
    const { backend, options, car } = host.info;
    const { rateHz, delayS } = options;
    const limits = { targetSpeed: car.targetSpeed, maxSpeedMps: gate?.limits.maxSpeedMps };
    const start = job.track.startPose(car.direction === "cw" ? "cw" : "ccw");
    const about = { backend, rateHz, delayS, ...limits, controls, start };
    await print({ ready: true, protocol: PROTOCOL, ...about });
    const session = new Session(lockStep, {
      controls,
      track: job.track,
      trackOptions: settings.trackOptions,
      locatorSetup: (track) => locatorSetupOf(settings, track),
      warn,
    });
    const splitter = new LineSplitter(MAX_LINE_BYTES);
    for await (const chunk of process.stdin) await answerAll(session, splitter.push(chunk));
    await answerAll(session, splitter.end());
  } finally {
    host.close();
    await log?.close();
  }
}
