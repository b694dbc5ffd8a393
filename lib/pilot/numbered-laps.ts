import { type CarState, groundSpeed } from "../vehicle/state.js";
import type { Journal, Timed } from "./journal.js";
import type { Failure, Lap } from "./lap-judge.js";

/** Bounds what is kept of a run that never ends a lap. */
const MOST_STATES = 40_000;

export interface NumberedLap extends Lap {
  /** From 1, as the terminal counts: a failed lap has its number too. */
  readonly number: number;
}

/** Tells of each attempt in a run's records as it ends, whichever release wrote them. */
export function followLaps(journal: Journal, onLap: (lap: NumberedLap) => void): void {
  let count = 0;
  // The first logs have their laps only as events. Those are filled in from the states since the last one.
  let states: Timed<CarState>[] | undefined = [];
  let isFromRest = true;
  journal.listen({
    "/lap": ({ t: _, ...lap }) => {
      states = undefined;
      onLap({ ...lap, number: ++count });
    },
    "/state": (state) => {
      if (states && states.push(state) > MOST_STATES) states = states.slice(MOST_STATES / 2);
    },
    "/event": ({ t, kind, text }) => {
      if (!states || (kind !== "lap" && kind !== "restart")) return;
      const ok = kind === "lap";
      const startS = ok ? t - Number(/([\d.]+) s$/.exec(text)?.[1]) : (states.at(0)?.t ?? t);
      const speeds = states.filter((state) => state.t >= startS).map(groundSpeed);
      const { x = 0, y = 0 } = states.at(-1) ?? {};
      onLap({
        number: ++count,
        timeS: t - startS,
        ok,
        standingStart: !ok && isFromRest,
        startS,
        minSpeed: Math.min(...speeds),
        maxSpeed: Math.max(...speeds),
        ...(!ok && { failure: { cause: text as Failure, x, y } }),
      });
      [states, isFromRest] = [[], !ok];
    },
  });
}
