import { clamp, indexAt, quantile } from "../../base/math.js";
import { intervalsOf, type Series } from "../../logs/driving/series.js";

/** A command is taken to hold this long, or several of its usual intervals, before it counts as unknown. */
const MIN_HOLD_S = 0.5;

/**
 * A command as the car felt it: each value holds until the next. Gives its mean from `fromS` to `toS`, or NaN when
 * it is unknown for any of that time.
 */
export function heldMean({ t, columns: [values] }: Series): (fromS: number, toS: number) => number {
  const holdS = Math.max(MIN_HOLD_S, 5 * quantile(intervalsOf(t), 0.9) || 0);
  return (fromS, toS) => {
    // Rounding must not let a sliver of the neighbouring step's command in.
    const sliverS = 1e-3 * (toS - fromS);
    let at = indexAt(t, fromS + sliverS);
    if (at < 0) return Number.NaN;
    let sum = 0;
    for (let time = fromS; time < toS; at++) {
      const until = t[at + 1] < toS - sliverS ? t[at + 1] : toS;
      if (until - t[at] > holdS) return Number.NaN;
      sum += values[at] * (until - time);
      time = until;
    }
    return sum / (toS - fromS);
  };
}

/** The throttle, set to 0 wherever the log's `gate` signal is. It has a sample at each time that either has. */
export function gated(throttle: Series, gate: Series): Series {
  const all = new Float64Array(throttle.t.length + gate.t.length);
  all.set(throttle.t);
  all.set(gate.t, throttle.t.length);
  const t = all.sort().filter((time, index) => time !== all[index - 1]);
  const held = (series: Series, time: number): number =>
    series.columns[0][indexAt(series.t, time)] ?? Number.NaN;
  return {
    t,
    columns: [t.map((time) => held(throttle, time) * clamp(Math.ceil(Math.abs(held(gate, time))), 0, 1))],
  };
}
