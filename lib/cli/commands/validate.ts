import type { Command } from "commander";
import { writeCsv } from "../../base/csv-writer.js";
import { writeAtomic } from "../../base/files.js";
import { CSV, checkOutputs, REPORT } from "../../base/outputs.js";
import { isSingleTrack, USUAL_RATE_HZ } from "../../fit/settings.js";
import { rangeTable, rangeWarning, validationVerdict } from "../../fit/validation-text.js";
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
import { alignColumns } from "../text.js";

interface Flags extends LogFlags {
  readonly horizon: number;
  readonly predictions?: string;
}

async function run(source: string, logs: string[], flags: Flags): Promise<void> {
  const { inputsOf, readSettings } = await import("../../config/settings.js");
  const { loadModel } = await import("../../vehicle/load-model.js");
  const { requireDriving } = await import("../../fit/data/split.js");
  const { validateModel } = await import("../../fit/validate.js");
  const { compareRanges } = await import("../../fit/fitted-range.js");
  const { horizon: horizonS, predictions, report } = flags;
  const settings = readSettings(flags.config);
  await checkOutputs(
    { ...inputsOf(settings), "the model": source, "the log": logs, "--config": flags.config },
    { "--predictions": [predictions, CSV], "--report": [report, REPORT] },
  );
  const model = await loadModel(source);

  const warnings = new Warnings();
  const rateHz = settings.fit.rateHz ?? (isSingleTrack(model.dynamics.kind) ? undefined : USUAL_RATE_HZ);
  const data = await datasetFrom(logs, { ...settings.fit, rateHz }, flags, warnings, model);
  requireDriving(data, horizonS, 0);
  const comparison = compareRanges(model, data);
  const farOutside = rangeWarning(data.name, comparison);
  if (farOutside) warnings.add(farOutside);
  // The predictions are written afterwards, so that Ctrl-C acts at once and has no file to clear away.
  const rows: number[][] = [];
  const onPrediction = predictions === undefined ? undefined : (...cells: number[]) => rows.push(cells);
  const validation = validateModel(model, data, { horizonS, onPrediction });
  if (predictions !== undefined) writeCsv(predictions, ["t", "x", "y"], rows);
  if (report !== undefined) {
    const { validationReport } = await import("../../report/model-report.js");
    writeAtomic(report, validationReport(model, validation, comparison, warnings.all));
  }
  const verdict = validationVerdict(validation, comparison);
  const document = {
    model: model.name,
    ...validationDocument(validation),
    ...comparison,
    verdict: { text: verdict },
    warnings: warnings.all,
  };
  printResult(flags.json, document, () => [
    ...validationLines(validation, data.name),
    "",
    ...alignColumns(rangeTable(comparison)),
    "",
    ...verdict,
  ]);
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
