import { InputError } from "../../base/errors.js";
import { quantile } from "../../base/math.js";
import { type InputRanges, MODEL_INPUTS, type ModelInput } from "../../vehicle/model.js";
import { type Dataset, rowsOf, stateAt, stepsIn, thinned, valueAt, valuesOf } from "./dataset.js";
import { movingTest, secondsIn } from "./split.js";

/** What exchanging left and right does to each of a model's inputs. The first four hold for its outputs too. */
export const MIRROR_SIGNS = [-1, 1, -1, -1, -1, 1] as const;

/** A model may go this share of a range's width beyond what it was trained on. */
export const LIMIT_MARGIN = 0.25;

const ENOUGH_DRIVING_S = 60;
/** The share of samples at each end of a range that is taken for glitches. */
const OUTLYING = 0.001;
const REVERSING_MPS = 0.3;

export function mapRanges(
  range: (input: ModelInput, index: number) => [low: number, high: number],
): InputRanges {
  const rounded = (value: number): number => Number(value.toFixed(3)) + 0;
  return Object.fromEntries(
    MODEL_INPUTS.map((input, index) => [input, range(input, index).map(rounded)]),
  ) as unknown as InputRanges;
}

export function rangesOf(data: Dataset, mirror: boolean, rows = rowsOf(data.stretches)): InputRanges {
  const sample = thinned(rows, 50_000);
  return mapRanges((input, index) => {
    const values = valuesOf(data, input, sample);
    const [low, high] = [quantile(values, OUTLYING), quantile(values, 1 - OUTLYING)];
    return mirror && MIRROR_SIGNS[index] < 0 ? [Math.min(low, -high), Math.max(high, -low)] : [low, high];
  });
}

export function showsBraking(ranges: InputRanges): boolean {
  return ranges.throttle[0] < -0.05;
}

/** Whether negative throttle ever drives the car backwards, as opposed to its sliding there in a spin. */
export function reverses(data: Dataset): boolean {
  const steps = stepsIn(0.5, data.dtS);
  const backing = rowsOf(data.stretches, steps).filter((row) => {
    const [before, after] = [stateAt(data, row), stateAt(data, row + steps)];
    const fromRest = Math.hypot(before.vx, before.vy) < REVERSING_MPS;
    return fromRest && after.vx < -REVERSING_MPS && valueAt(data, row, "throttle") < 0;
  });
  return backing.length > 1;
}

/** Warnings of what the logs lack. Refuses logs that cannot show what a control does. */
export function checkCoverage(data: Dataset, mirror: boolean): string[] {
  const moving = rowsOf(data.stretches).filter(movingTest(data));
  const ranges = rangesOf(data, false, moving);
  for (const control of ["steering", "throttle"] as const) {
    if (ranges[control].every((end) => Math.abs(end) < 0.005)) {
      throw new InputError(
        `${data.name}: ${control} is 0 whenever the car moves. Name the commands that drove it with --column ${control}=HEADER.`,
      );
    }
  }
  const [left, right] = [1, -1].map(
    (side) => moving.filter((row) => side * valueAt(data, row, "yawRate") > 0.2).length,
  );
  const warnings = [
    moving.length * data.dtS < ENOUGH_DRIVING_S &&
      `${secondsIn(data, moving)} s of driving is little; a few minutes make a better model.`,
    !mirror &&
      Math.min(left, right) < 0.1 * Math.max(left, right) &&
      `the car hardly turns ${left < right ? "left" : "right"}, so the model may pull to one side. Drive both ways, or add --mirror.`,
    !showsBraking(ranges) &&
      data.controls?.throttle.kind !== "speed" &&
      "the car never brakes, so the model cannot know what negative throttle does.",
  ];
  return warnings.filter((warning) => warning !== false);
}
