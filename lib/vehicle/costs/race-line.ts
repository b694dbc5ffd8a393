import { z } from "zod";
import { InputError } from "../../base/errors.js";
import type { Grid } from "../../base/grid.js";
import { wholePercent } from "../../base/math.js";
import { section } from "../../base/schema.js";
import { centredMap } from "../../control/problem.js";
import { ANY_SPEED_MPS } from "../../track/race-line.js";
import { costTerm } from "../cost-term.js";
import { raceLineMaps } from "../line-maps.js";
import type { PlacedTrack } from "../placed-track.js";

// Plain arrays, so that a run log holds them as they are.
const numbers = z.preprocess(
  (values: ArrayLike<number>) => (ArrayBuffer.isView(values) ? Array.from(values) : values),
  z.array(z.number()).min(3).max(1_000_000),
);

/** A closed loop, as `loadRaceLine` gives it. */
const lineSchema = section({
  x: numbers,
  y: numbers,
  speed: numbers,
  /** What `loadRaceLine` guessed or mended, which the controller repeats. */
  warnings: z.array(z.string()).optional(),
}).refine(
  ({ x, y, speed }) => x.length === y.length && x.length === speed.length,
  "Its x, y and speed must be equally long",
);

const ANY_SPEED = { ...centredMap(2, 2, () => ANY_SPEED_MPS), keepsEstimates: true };

function gridsOf(line: z.output<typeof lineSchema>, { track, halfWidthM }: PlacedTrack): Grid[] {
  const offTrack =
    line.x.filter((x, index) => !(track.costAt(x, line.y[index]) <= 1.2)).length / line.x.length;
  if (offTrack > 0.05) {
    throw new InputError(
      `raceLine: ${wholePercent(offTrack)} of its points are off the track ${track.name}. ` +
        "Check that it is this track's line, in the same frame and units.",
    );
  }
  return raceLineMaps(track, halfWidthM ?? 1, line);
}

export default costTerm({
  settings: {
    /** A line to follow, from `loadRaceLine`. */
    raceLine: lineSchema.optional(),
    /**
     * Whether the race line's speeds lower the target. They do by default, but under `race` only if
     * `weights.raceLine` is set.
     */
    raceLineSpeeds: z.boolean().optional(),
  },
  live: {
    /** A line from `loadRaceLine`, or `null` for none. */
    raceLine: lineSchema.nullable().optional(),
  },
  paper: {
    weights: {
      /**
       * For the squared distance to the race line. Under `race` the line is only a hint until you set this, such as
       * to 300.
       */
      raceLine: 50,
    },
  },
  race: { weights: { raceLine: 300 } },
  ignoresHeight: true,
  isOn: ({ raceLine }) => raceLine !== undefined,
  params: ({ weights }) => ({ weight: weights.raceLine }),

  warnings: ({ raceLine, raceLineSpeeds }) => [
    ...(raceLine?.warnings ?? []),
    ...(raceLineSpeeds === false
      ? [
          "The race line is only a hint to race, which finds its own speeds. To hold the car to the line and its speeds, set weights.raceLine, such as to 300.",
        ]
      : []),
  ],

  maps({ raceLine, raceLineSpeeds = true }, placed) {
    const line = raceLine as NonNullable<typeof raceLine>;
    const [lineDistance, lineSpeed] = placed.mapsOf(line, () => gridsOf(line, placed), {
      keepsEstimates: true,
    });
    return { lineDistance, lineSpeed: raceLineSpeeds ? lineSpeed : ANY_SPEED };
  },
});
