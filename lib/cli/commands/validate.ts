import type { Command } from "commander";
import { CsvWriter } from "../../base/csv-writer.js";
import { checkWritable, writeAtomic } from "../../base/files.js";
import {
  addLogFlags,
  datasetFrom,
  type LogFlags,
  validationDocument,
  validationLines,
  Warnings,
} from "../driving-logs.js";
import { numberIn } from "../flags.js";
import { printResult } from "../output.js";
import { checkSeparate } from "../paths.js";

interface Flags extends LogFlags {
  readonly horizon: number;
  readonly predictions?: string;
}

async function run(source: string, logs: string[], flags: Flags): Promise<void> {
  const { readSettings } = await import("../../config/settings.js");
  const { loadModel } = await import("../../vehicle/load-model.js");
  const { requireDriving } = await import("../../fit/data/split.js");
  const { validateModel } = await import("../../fit/validate.js");
  const { horizon: horizonS, predictions, report } = flags;
  checkSeparate(
    { "the model": source, "the log": logs, "--config": flags.config },
    { "--predictions": predictions, "--report": report },
  );
  for (const file of [predictions, report]) if (file !== undefined) checkWritable(file);
  const settings = readSettings(flags.config).fit;
  const model = await loadModel(source);

  const warnings = new Warnings();
  const data = await datasetFrom(
    logs,
    { ...settings, controls: model.controls ?? settings.controls },
    flags,
    warnings,
  );
  requireDriving(data, horizonS, 0);
  const csv = predictions === undefined ? undefined : new CsvWriter(predictions, ["t", "x", "y"]);
  try {
    const validation = validateModel(model, data, {
      horizonS,
      onPrediction: (...cells) => csv?.write(cells),
    });
    csv?.commit();
    if (report !== undefined) {
      const { modelReport } = await import("../../report/model-report.js");
      writeAtomic(report, modelReport(model, validation, data.name, warnings.all));
    }
    const document = { model: model.name, ...validationDocument(validation), warnings: warnings.all };
    printResult(flags.json, document, () => validationLines(validation, data.name));
  } finally {
    csv?.discard();
  }
}

export function define(command: Command): void {
  command
    .description("measure how well a model predicts a driving log")
    .argument("<model>", "a model file or a built-in's name")
    .argument("<log...>", "logs that the model was not fitted to")
    .option("--horizon <s>", "how far ahead to predict", numberIn(0.001, 60), 1)
    .option("--predictions <csv>", "write t,x,y: for each start, the time and position one horizon later");
  addLogFlags(command).action(run);
}
