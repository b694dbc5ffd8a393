// All the other cars, from one list to the next.
import { lowestAt } from "../../base/math.js";
import type { Body } from "../../track/track.js";
import { drivenOn, MAX_OPPONENTS, type Opponent } from "../opponents.js";
import type { Circuit } from "./circuit.js";
import type { Habits } from "./habits.js";
import { expected, type Rival, sighted } from "./rival.js";

/** A car with no id is one of the last list if it is this near to where that was expected. */
const SAME_CAR_M = 1.5;

export interface Field {
  /** As it was given. */
  readonly list: readonly Opponent[];
  readonly rivals: readonly Rival[];
  /** Of cars that have left the list, the newest last. One that comes back has no id to be known by. */
  readonly departed: readonly Habits[];
  readonly nextId: number;
}

export const EMPTY_FIELD: Field = { list: [], rivals: [], departed: [], nextId: 0 };

/** For each of the list, the rival that it is, if any. The nearest pairs go first. */
function pairUp(
  list: readonly Opponent[],
  rivals: readonly Rival[],
  elapsedS: number,
): (Rival | undefined)[] {
  const places = drivenOn(
    rivals.map(({ now }) => now),
    elapsedS,
  );
  const gapsM = list.flatMap(({ id, x, y }) =>
    places.map((place) => {
      if (id !== undefined) return id === place.id ? 0 : Infinity;
      return Math.hypot(x - place.x, y - place.y);
    }),
  );
  const paired = list.map((): Rival | undefined => undefined);
  for (let at = lowestAt(gapsM); gapsM[at] < SAME_CAR_M; at = lowestAt(gapsM)) {
    const [entry, rival] = [Math.floor(at / rivals.length), rivals[at % rivals.length]];
    if (!paired[entry] && !paired.includes(rival)) paired[entry] = rival;
    gapsM[at] = Infinity;
  }
  return paired;
}

/** While the list is the same one, its cars drive on as they are expected to. */
export function followField(
  last: Field,
  list: readonly Opponent[],
  elapsedS: number,
  circuits: readonly Circuit[] | undefined,
  body: Body,
): Field {
  if (list === last.list) {
    const rivals = last.rivals.map((rival) => sighted(circuits, rival, expected(rival, elapsedS), elapsedS));
    return { ...last, rivals };
  }
  const paired = pairUp(list, last.rivals, elapsedS);
  const gone = last.rivals.filter((rival) => rival.hasMoved && !paired.includes(rival));
  const departed = [...last.departed, ...gone.flatMap(({ habits }) => habits ?? [])].slice(-MAX_OPPONENTS);
  let nextId = Math.max(last.nextId, ...list.map(({ id = -1 }) => id + 1));
  const rivals = list.map((given, entry) => {
    const { x, y, yaw, speedMps, lengthM = body.lengthM, widthM = body.widthM, unseenS = 0 } = given;
    const before = paired[entry];
    const now = { id: given.id ?? before?.now.id ?? nextId++, x, y, yaw, speedMps, lengthM, widthM, unseenS };
    return sighted(circuits, before, now, elapsedS, before || speedMps === 0 ? undefined : departed.pop());
  });
  return { list, rivals, departed, nextId };
}
