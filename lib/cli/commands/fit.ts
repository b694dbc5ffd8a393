import { existsSync } from "node:fs";
import * as path from "node:path";
import type { Command } from "commander";
import { InputError } from "../../base/errors.js";
import { writeAtomic } from "../../base/files.js";
import { wholePercent } from "../../base/math.js";
import { merge } from "../../base/merge.js";
import { checkOutputs, MODEL, REPORT } from "../../base/outputs.js";
import {
  FIT_METHODS,
  type FitSettings,
  isSingleTrack,
  MODEL_KINDS,
  USUAL_RATE_HZ,
} from "../../fit/settings.js";
import { modelFacts } from "../../fit/summary.js";
import { HELD_OUT } from "../../fit/validation-text.js";
import {
  addLogFlags,
  datasetFrom,
  type LogFlags,
  validationDocument,
  validationLines,
  Warnings,
} from "../driving-logs.js";
import { choice, integerIn } from "../flags.js";
import { Progress, printResult } from "../output.js";
import { alignColumns } from "../text.js";

const DEFAULT_OUT = "model.json";

interface Flags
  extends LogFlags,
    Partial<Pick<FitSettings, "model" | "method" | "seed" | "mirror" | "threads">> {
  readonly out?: string;
}

async function run(logs: string[], flags: Flags): Promise<void> {
  const { readSettings } = await import("../../config/settings.js");
  const { checkModelName, saveModel } = await import("../../vehicle/save-model.js");
  const { fitModel } = await import("../../fit/fit.js");
  const { validateModel } = await import("../../fit/validate.js");
  const { model: kind, method, seed, mirror, threads, report, out = DEFAULT_OUT } = flags;
  const settings = merge(readSettings(flags.config).fit, { model: kind, method, seed, mirror, threads });
  checkModelName(out);
  // The settings' model is left out of the inputs: fitting does not read it, so --out may replace it.
  await checkOutputs(
    { "the log": logs, "--config": flags.config },
    { "--out": [out, MODEL], "--report": [report, REPORT] },
  );
  if (flags.out === undefined && existsSync(out)) {
    throw new InputError(
      `${out} is there already. Name the new model with --out, or replace it with --out ${out}.`,
    );
  }

  const warnings = new Warnings();
  const rateHz = settings.rateHz ?? (isSingleTrack(settings.model) ? undefined : USUAL_RATE_HZ);
  const data = await datasetFrom(logs, { ...settings, rateHz }, flags, warnings);
  const progress = new Progress();
  const fitted = fitModel(data, settings, {
    warn: warnings.add,
    onProgress: (stage, share) => progress.update(`Fitting the ${stage}: ${wholePercent(share)}`),
  });
  progress.end();
  const model = { ...fitted.model, name: path.parse(out).name };
  const validation = validateModel(fitted.beforeHeldOut, data, {
    horizonS: 1,
    stretches: fitted.heldOut,
    mostStarts: 1000,
  });
  if (validation.atHorizon.positionM > validation.atHorizon.constantVelocityM) {
    warnings.add(
      "the model predicts worse than constant velocity. Check the log's columns before you drive with it.",
    );
  }
  (await saveModel(out, model)).forEach(warnings.add);
  if (report !== undefined) {
    const { fitReport } = await import("../../report/model-report.js");
    writeAtomic(report, fitReport({ ...fitted, model }, validation, warnings.all));
  }

  const { lagS, delayS, dataRange, controls } = model;
  const document = {
    ...{ out, model: settings.model, method: settings.method, lagS, delayS, dataRange, controls },
    heldOut: validationDocument(validation),
    verdict: fitted.verdict,
    warnings: warnings.all,
  };
  printResult(flags.json, document, () => [
    ...alignColumns(Object.entries({ ...modelFacts(model), "Saved as": out })),
    "",
    ...validationLines(validation, HELD_OUT),
    "",
    ...fitted.verdict.text,
  ]);
}

export function define(command: Command): void {
  command
    .description("fit a model of your car to its driving logs")
    .argument("<log...>", "CSV files, ROS bags, MCAP files or ROS 2 bag folders")
    .addOption(choice("--model <kind>", "what to fit; hybrid is recommended (default: network)", MODEL_KINDS))
    .addOption(
      choice("--method <method>", "whole rollouts with lag and delay (default), or the paper's", FIT_METHODS),
    )
    .option("--mirror", "treat left and right alike, as if each log had a mirror image")
    .option(
      "--seed <n>",
      "the same seed gives the same file (default: 0)",
      integerIn(0, Number.MAX_SAFE_INTEGER),
    )
    .option("--threads <n>", "CPU threads (default: all)", integerIn(1, 256))
    .option("--out <file>", `the model: .json, or .npz for AutoRally (default: ${DEFAULT_OUT})`);
  addLogFlags(command).action(run);
}
