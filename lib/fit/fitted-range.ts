// How a test log's driving compares with the driving that a model was fitted to.
import { type InputRanges, MODEL_INPUTS, type ModelInput, type VehicleModel } from "../vehicle/model.js";
import { LIMIT_MARGIN, rangesOf } from "./data/coverage.js";
import { type Dataset, rowsOf, valuesOf } from "./data/dataset.js";
import { movingTest } from "./data/split.js";

/** Going this little beyond a range is never far, however narrow the range. In the inputs' own units. */
const LEAST_FAR: Readonly<Record<ModelInput, number>> = {
  roll: 0.1,
  vx: 0.3,
  vy: 0.3,
  yawRate: 0.3,
  steering: 0.1,
  throttle: 0.1,
};
/** Less of a log than this may be glitches. */
const LEAST_FAR_SHARE = 0.03;

export interface RangeComparison {
  /** Null for a model that does not record it. */
  readonly fittedRange: InputRanges | null;
  /** While the car moves. */
  readonly logRange: InputRanges;
  /** For each input, the share of the log's driving that is outside the fitted range. */
  readonly outsideShare: Readonly<Record<ModelInput, number>> | null;
  /** The inputs that go far outside it, for more than a moment. */
  readonly farOutside: readonly ModelInput[];
}

export function compareRanges({ dataRange }: VehicleModel, data: Dataset): RangeComparison {
  const rows = rowsOf(data.stretches).filter(movingTest(data));
  const logRange = rangesOf(data, false, rows);
  if (!dataRange) return { fittedRange: null, logRange, outsideShare: null, farOutside: [] };
  const shareBeyond = (input: ModelInput, margin: number): number => {
    const [low, high] = dataRange[input];
    const beyond = valuesOf(data, input, rows).filter(
      (value) => value < low - margin || value > high + margin,
    );
    return beyond.length / rows.length;
  };
  const isFar = (input: ModelInput): boolean => {
    const [low, high] = dataRange[input];
    return shareBeyond(input, Math.max(LEAST_FAR[input], LIMIT_MARGIN * (high - low))) > LEAST_FAR_SHARE;
  };
  // A stored range is rounded to thousandths.
  const shares = MODEL_INPUTS.map((input) => [input, shareBeyond(input, 0.001)]);
  return {
    fittedRange: dataRange,
    logRange,
    outsideShare: Object.fromEntries(shares) as Record<ModelInput, number>,
    farOutside: MODEL_INPUTS.filter(isFar),
  };
}
