// The pages of `mppi fit` and `mppi validate`.

import type { FitResult } from "../fit/fit.js";
import type { RangeComparison } from "../fit/fitted-range.js";
import { FACT_MEANINGS, modelFacts } from "../fit/summary.js";
import type { Validation } from "../fit/validate.js";
import { errorSentence, HELD_OUT, judgement, validationVerdict } from "../fit/validation-text.js";
import type { VehicleModel } from "../vehicle/model.js";
import { type Html, html } from "./html.js";
import { fittedCoverage, testedCoverage } from "./model-coverage.js";
import { errorsBySpeedAndTurn, errorsByTime, singleSteps } from "./model-errors.js";
import { chapter, page, paragraph, warning } from "./page.js";

function verdictChapter([answer, ...more]: readonly string[], warnings: readonly string[]): Html {
  return chapter(
    "Verdict",
    paragraph(html`<strong>${answer}</strong>`),
    more.map((sentence) => paragraph(sentence)),
    warnings.map((text) => warning(`Warning: ${text}`)),
  );
}

function modelChapter(model: VehicleModel): Html {
  const lines = Object.entries(modelFacts(model)).map(([label, value]) =>
    paragraph(html`<strong>${label}:</strong> ${value}<br><small>${FACT_MEANINGS[label]}</small>`),
  );
  return chapter("The model", lines);
}

/** `validation` is on the stretches that were held out of the fit. */
export function fitReport(
  { model, verdict, data }: FitResult,
  validation: Validation,
  warnings: readonly string[],
): string {
  const tested = `One part in seven of the driving was first held out of the fit, to test on. ${judgement(validation)} ${errorSentence(validation)}`;
  return page(
    `Model ${model.name}`,
    verdictChapter([...verdict.text, tested], warnings),
    errorsBySpeedAndTurn(validation, HELD_OUT),
    errorsByTime(validation),
    model.dataRange && fittedCoverage(data, model.dataRange),
    modelChapter(model),
    singleSteps(validation),
  );
}

export function validationReport(
  model: VehicleModel,
  validation: Validation,
  comparison: RangeComparison,
  warnings: readonly string[],
): string {
  const { data } = validation.predictor;
  return page(
    `Model ${model.name}, tested on a log`,
    verdictChapter(validationVerdict(validation, comparison), warnings),
    errorsBySpeedAndTurn(validation, data.name),
    errorsByTime(validation),
    testedCoverage(data, comparison),
    modelChapter(model),
    singleSteps(validation),
  );
}
