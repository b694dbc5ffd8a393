// A validation in words and table cells, for both the terminal and the report.
import { RADIANS_PER_DEGREE } from "../base/math.js";
import { type InputRanges, MODEL_INPUTS, type ModelInput } from "../vehicle/model.js";
import type { ErrorBand } from "./bands.js";
import type { RangeComparison } from "./fitted-range.js";
import type { Score } from "./scores.js";
import { figures } from "./summary.js";
import type { Validation } from "./validate.js";

/** What a fit is tested on. */
export const HELD_OUT = "stretches held out of the fit";

const INPUTS: Readonly<Record<ModelInput, { name: string; unit: string; factor?: number }>> = {
  roll: { name: "roll", unit: "°", factor: 1 / RADIANS_PER_DEGREE },
  vx: { name: "forward speed", unit: "m/s" },
  vy: { name: "sideways speed", unit: "m/s" },
  yawRate: { name: "yaw rate", unit: "rad/s" },
  steering: { name: "steering", unit: "of full" },
  throttle: { name: "throttle", unit: "of full" },
};
const RATES: Readonly<Record<string, string>> = {
  roll: "roll (rad/s)",
  vx: "forward speed (m/s²)",
  vy: "sideways speed (m/s²)",
  yawRate: "yaw rate (rad/s²)",
};

const percent = (share: number): string => `${Number((100 * share).toPrecision(2))}%`;
const listed = (items: readonly string[]): string => new Intl.ListFormat("en-GB").format(items);

/** A header, then the errors at about five times up to the horizon. */
export function errorTable({ byTime }: Validation): string[][] {
  const stride = Math.ceil(byTime.length / 5);
  const shown = byTime.filter((_, step) => (step + 1) % stride === 0 || step === byTime.length - 1);
  return [
    ["Ahead (s)", "Position (m)", "Constant velocity (m)", "Heading (°)", "Speed (m/s)"],
    ...shown.map(({ timeS, positionM, constantVelocityM, yawRad, speedMps }) =>
      [timeS, positionM, constantVelocityM, yawRad / RADIANS_PER_DEGREE, speedMps].map(figures),
    ),
  ];
}

type Span = Pick<ErrorBand, "from" | "to">;
const speedLabel = ({ from, to }: Span): string => `${from}–${to}`;
const turnLabel = ({ from, to }: Span): string => (from < 0 ? `right ${-to}–${-from}` : `left ${from}–${to}`);

export function bandTable(validation: Validation, by: "bySpeed" | "byTurn"): string[][] {
  const [header, label] = by === "bySpeed" ? ["Speed (m/s)", speedLabel] : ["Turn (m/s²)", turnLabel];
  return [
    [header, "Starts", "Median (m)", "RMS (m)", "Judged"],
    ...validation[by].map((band) => [
      label(band),
      String(band.starts),
      figures(band.medianM),
      figures(band.positionM),
      band.judged,
    ]),
  ];
}

/** The bands that were judged so, with neighbours on one side of zero joined. */
function spansJudged(bands: readonly ErrorBand[], how: ErrorBand["judged"]): Span[] {
  const spans: Span[] = [];
  for (const { from, to } of bands.filter(({ judged }) => judged === how)) {
    const joined = from !== 0 && spans.at(-1)?.to === from ? spans.pop() : undefined;
    spans.push({ from: joined?.from ?? from, to });
  }
  return spans;
}

function placesJudged({ bySpeed, byTurn }: Validation, how: ErrorBand["judged"]): string {
  const [speeds, turns] = [spansJudged(bySpeed, how), spansJudged(byTurn, how)];
  const places = [
    speeds.length > 0 && `at ${listed(speeds.map(speedLabel))} m/s`,
    turns.length > 0 && `turning ${listed(turns.map((span) => turnLabel(span).replace(" ", " at ")))} m/s²`,
  ];
  return places.filter(Boolean).join(", and ");
}

/** Where the predictions are good, in a sentence. */
export function judgement(validation: Validation): string {
  const [good, poor] = ["good", "poor"].map((how) =>
    [...validation.bySpeed, ...validation.byTurn].reduce(
      (sum, { judged, starts }) => sum + (judged === how ? starts : 0),
      0,
    ),
  );
  if (good + poor === 0) return "There is too little driving to judge the model by.";
  const [usually, exceptions] =
    good > poor ? ["well", placesJudged(validation, "poor")] : ["poorly", placesJudged(validation, "good")];
  return exceptions
    ? `The model predicts this driving ${usually}, except ${exceptions}.`
    : `The model predicts this driving ${usually}, at every speed and turn with enough of it to judge.`;
}

/** The error at the horizon, beside what gives it a scale. */
export function errorSentence({ atHorizon, wayM }: Validation): string {
  const { timeS, positionM, constantVelocityM } = atHorizon;
  if (!Number.isFinite(positionM)) return `Its error after ${timeS} s could not be measured.`;
  return (
    `After ${timeS} s it misses the car's position by ${figures(positionM)} m (RMS), which is ${percent(positionM / wayM)} of the ` +
    `${figures(wayM)} m driven. Assuming constant velocity misses by ${figures(constantVelocityM)} m.`
  );
}

export function scoreTable({ oneStep }: Validation): string[][] {
  const row = (name: string, { r2, mse, mae }: Score): string[] => [name, ...[r2, mse, mae].map(figures)];
  const rows = Object.entries(oneStep.rates).map(([name, score]) => row(RATES[name], score));
  return [["Rate of", "R²", "MSE", "MAE"], ...rows, row("mean of these", oneStep)];
}

/** What the table of scores means. */
export function scoreNotes({ predictor }: Validation): string[] {
  return [
    `These compare the model's rates of change with the log's, over single steps of ${figures(1000 * predictor.data.dtS)} ms.`,
    "R² is the share of a rate's variation that the model explains: 1 is all, 0 none, and below 0 worse than the mean.",
    "MAE is the mean error, in the rate's unit. MSE is the mean of its square.",
    "Noise and bumps can outweigh the real change in one step, yet cancel out along a path, and a fit aims at the path.",
    "So a good model may have a low R². Judge it by its position error.",
  ];
}

function spanOf(ranges: InputRanges, input: ModelInput): string {
  const { factor = 1 } = INPUTS[input];
  return ranges[input].map((end) => Number((end * factor).toFixed(2)) + 0).join(" to ");
}

/** A row for each input that varies: its range in each of these, then any further cells. */
export function rangeRows(
  all: readonly InputRanges[],
  further: (input: ModelInput) => string[] = () => [],
): string[][] {
  return MODEL_INPUTS.filter((input) => all.some((ranges) => ranges[input].some(Boolean))).map((input) => [
    `${INPUTS[input].name} (${INPUTS[input].unit})`,
    ...all.map((ranges) => spanOf(ranges, input)),
    ...further(input),
  ]);
}

export function rangeTable({ fittedRange, logRange, outsideShare }: RangeComparison): string[][] {
  if (!fittedRange || !outsideShare) return [["Range of", "This log"], ...rangeRows([logRange])];
  return [
    ["Range of", "Fitted", "This log", "Outside"],
    ...rangeRows([fittedRange, logRange], (input) => [`${Math.round(100 * outsideShare[input])}%`]),
  ];
}

export function rangeSentence({ fittedRange, outsideShare, farOutside }: RangeComparison): string {
  if (!fittedRange || !outsideShare)
    return "The model records no fitted range, so it is not known whether this log lies within it.";
  if (farOutside.length > 0) return "This log goes far outside the range that the model was fitted on.";
  return Math.max(...Object.values(outsideShare)) < 0.01
    ? "This log lies within the range that the model was fitted on."
    : "This log goes a little outside the range that the model was fitted on.";
}

export function rangeWarning(name: string, comparison: RangeComparison): string | undefined {
  const { fittedRange, logRange, farOutside } = comparison;
  if (!fittedRange || farOutside.length === 0) return undefined;
  const causes = farOutside.map(
    (input) =>
      `${INPUTS[input].name} ${spanOf(logRange, input)} ${INPUTS[input].unit} (fitted: ${spanOf(fittedRange, input)})`,
  );
  return (
    `${name} goes far outside the model's fitted range: ${causes.join("; ")}. ` +
    "The model is guessing there. To drive like this, add such logs to the fit."
  );
}

/** The answer of `mppi validate`, as sentences. */
export function validationVerdict(validation: Validation, comparison: RangeComparison): string[] {
  return [judgement(validation), errorSentence(validation), rangeSentence(comparison)];
}
