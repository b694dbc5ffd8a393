import { existsSync } from "node:fs";
import { createInterface } from "node:readline";
import type { Command } from "commander";
import { stringify } from "yaml";
import { InputError } from "../../base/errors.js";
import { writeAtomic } from "../../base/files.js";
import { checkOutputs, yamlOutput } from "../../base/outputs.js";
import { INTERRUPTS } from "../../base/temporary.js";
import type { Dialogue } from "../../calibration/calibrator.js";
import { jsonFlag } from "../flags.js";
import { note, printResult } from "../output.js";

interface Flags {
  readonly config: string;
  readonly out: string;
  readonly json?: boolean;
}

/** A signal ends the input and not the process, so that the motor is left at neutral. */
function terminalDialogue(): Dialogue & { close(): void } {
  const terminal = createInterface({ input: process.stdin, terminal: false });
  const lines = terminal[Symbol.asyncIterator]();
  let interrupted = false;
  const interrupt = (): void => {
    interrupted = true;
    terminal.close();
  };
  for (const signal of INTERRUPTS) process.on(signal, interrupt);
  return {
    say: note,
    async ask(question) {
      process.stderr.write(`${question} `);
      const line = await lines.next();
      if (line.done || !process.stdin.isTTY) process.stderr.write("\n");
      if (line.done || interrupted)
        throw new Error("Calibration was left unfinished, and nothing was saved.");
      return line.value;
    },
    close() {
      for (const signal of INTERRUPTS) process.off(signal, interrupt);
      terminal.close();
    },
  };
}

async function run({ config, out, json }: Flags): Promise<void> {
  const { readSettings } = await import("../../config/settings.js");
  const { calibrate, vescYamlLines, vescYamlOf } = await import("../../calibration/calibrator.js");
  const { calibrationSchema } = await import("../../hardware/calibration.js");
  const actuator = readSettings(config).drive?.actuator;
  if (!actuator) {
    throw new InputError(
      `${config} has no drive.actuator. Add one, such as { type: vesc, path: /dev/ttyACM0 }.`,
    );
  }
  const kind = yamlOutput("calibration", "calibration.yaml", Object.keys(calibrationSchema().shape));
  // --out is meant to replace the settings' calibration file, unless that is also ROS's.
  const vescYaml = vescYamlOf(actuator);
  const inputs = { "--config": config, "drive.actuator.calibration": vescYaml?.file };
  await checkOutputs(inputs, { "--out": [out, kind] });
  if (existsSync(out))
    note(`Finishing will replace ${out}. To keep it, leave with Ctrl-C and give another --out.`);
  const dialogue = terminalDialogue();
  const calibration = await calibrate(actuator, dialogue).finally(dialogue.close);
  writeAtomic(out, stringify(calibration));
  printResult(json, calibration, () =>
    vescYaml
      ? [
          `Saved ${out}, which has no motor gain or limits. To keep those, leave ${config} as it is and set these in ${vescYaml.file}:`,
          ...vescYamlLines(vescYaml, calibration.steering).map((line) => `  ${line}`),
        ]
      : [`Saved ${out}. Name it in ${config} as drive.actuator.calibration.`],
  );
}

export function define(command: Command): void {
  command
    .description("find the centre, ends and direction of the steering, throttle and front brake")
    .requiredOption("--config <file>", "the settings that name the actuator")
    .option("--out <file>", "where to save the calibration", "calibration.yaml")
    .addOption(jsonFlag())
    .action(run);
}
