// Decoders of other cars. As with obstacles, one bad entry drops its whole list.
import { show } from "../../base/errors.js";
import { lowestAt } from "../../base/math.js";
import { MAX_OPPONENTS, type Opponent, opponentSchema } from "../../vehicle/opponents.js";

/** A box is the same car as one of the last list within this distance and speed. */
const SAME_CAR = { withinM: 0.3, fastestMps: 30 };

const FIELDS = Object.entries(opponentSchema.shape);

/** The opponents that the controller would accept, or why it would not. Other keys are ignored. */
export function opponentsOf(entries: unknown): Opponent[] | string {
  if (!Array.isArray(entries)) return `opponents is ${show(entries)}, not a list`;
  if (entries.length > MAX_OPPONENTS) return `it has over ${MAX_OPPONENTS} opponents`;
  const opponents: Opponent[] = [];
  for (const [index, entry] of entries.entries()) {
    const bad = FIELDS.find(([name, schema]) => !schema.safeParse(entry?.[name]).success)?.[0];
    if (bad) return `${bad} of opponent ${index} is ${show(entry?.[bad])}, not a number in range`;
    const given = FIELDS.filter(([name]) => entry[name] !== undefined).map(([name]) => [name, entry[name]]);
    opponents.push(Object.fromEntries(given));
  }
  return opponents;
}

/** Gives boxes that state no speed the one at which they have moved since the last list. */
export function speedFinder(): (boxes: readonly Opponent[], stampS: number) => Opponent[] {
  let last: { readonly boxes: readonly Opponent[]; readonly stampS: number } = { boxes: [], stampS: 0 };
  return (boxes, stampS) => {
    const { boxes: earlier, stampS: earlierS } = last;
    const dtS = stampS - earlierS;
    last = { boxes, stampS };
    return boxes.map((box) => {
      const gapsM = earlier.map(({ x, y }) => Math.hypot(box.x - x, box.y - y));
      const at = lowestAt(gapsM);
      if (!(dtS > 0 && gapsM[at] < Math.min(SAME_CAR.withinM + SAME_CAR.fastestMps * dtS, 150 * dtS)))
        return box;
      const aheadM =
        (box.x - earlier[at].x) * Math.cos(box.yaw) + (box.y - earlier[at].y) * Math.sin(box.yaw);
      return { ...box, speedMps: aheadM / dtS };
    });
  };
}
