// Units as people write them in a table's header.

export type Quantity =
  | "length"
  | "time"
  | "angle"
  | "speed"
  | "turn rate"
  | "acceleration"
  | "current"
  | "share"
  /** A remark where a unit would stand, such as "UTC", which changes no value. */
  | "anything";

export interface Unit {
  readonly quantity: Quantity;
  /** What one of it is in SI units and radians. */
  readonly toSi: number;
}

const DEGREE = Math.PI / 180;
const GRAVITY = 9.80665;

/** A final "+" stands for a plural that may be there. */
const SPELLINGS: readonly (readonly [Quantity, number, string])[] = [
  ["length", 1, "m meter+ metre+"],
  ["length", 1e-2, "cm centimeter+ centimetre+"],
  ["length", 1e-3, "mm millimeter+ millimetre+"],
  ["length", 1e3, "km kilometer+ kilometre+"],
  ["length", 0.0254, "in inch inches"],
  ["length", 0.3048, "ft foot feet"],
  ["length", 0.9144, "yd yard+"],
  ["length", 1609.344, "mi mile+"],
  ["time", 1, "s sec+ second+"],
  ["time", 1e-3, "ms msec+ millis millisec+ millisecond+"],
  ["time", 1e-6, "us μs usec+ μsec+ micros microsec+ microsecond+"],
  ["time", 1e-9, "ns nsec+ nanos nanosec+ nanosecond+"],
  ["time", 60, "min+ minute+"],
  ["time", 3600, "h hr+ hour+"],
  ["angle", 1, "rad+ radian+"],
  ["angle", 1e-3, "mrad"],
  ["angle", DEGREE, "deg+ degree+ ° decimaldegrees dd °n °e degn dege"],
  ["angle", 1e-2 * DEGREE, "cdeg"],
  ["angle", 1e-3 * DEGREE, "mdeg m°"],
  ["angle", 1e-7 * DEGREE, "dege7"],
  ["angle", 2 * Math.PI, "rev+"],
  ["speed", 1, "mps"],
  ["speed", 1 / 3.6, "kmh kph kmph"],
  ["speed", 0.44704, "mph"],
  ["speed", 1852 / 3600, "kn kt+ knot+"],
  ["turn rate", DEGREE, "dps"],
  ["turn rate", 1e-3 * DEGREE, "mdps"],
  ["turn rate", Math.PI / 30, "rpm"],
  ["acceleration", 1, "mss"],
  ["acceleration", GRAVITY, "g"],
  ["acceleration", 1e-3 * GRAVITY, "mg millig"],
  ["acceleration", 1e-6 * GRAVITY, "ug μg"],
  ["current", 1, "a amp+ ampere+"],
  ["current", 1e-3, "ma"],
  ["share", 1e-2, "% pct percent"],
  ["share", 1e-3, "‰ permille"],
  ["anything", 1, "- 1 norm normalized normalised -1..1 -1to1 -1,1 ±1 utc unix epoch iso iso8601 wgs84"],
];

const UNITS: ReadonlyMap<string, Unit> = new Map(
  SPELLINGS.flatMap(([quantity, toSi, names]) =>
    names
      .replace(/(\S+)\+/g, "$1 $1s")
      .split(" ")
      .map((name): [string, Unit] => [name, { quantity, toSi }]),
  ),
);

/** Outside brackets these more likely end a name, as in `x_min` and `X_in`. */
const ALSO_WORDS = /^(in|mi|yd|mins?|h|hr|dd|rev|kn|kt|a|ma|amps?|ug)$/;

const PER_TIME: Readonly<Partial<Record<Quantity, Quantity>>> = {
  length: "speed",
  speed: "acceleration",
  angle: "turn rate",
};

function over(unit: Unit | undefined, time: Unit | undefined): Unit | undefined {
  const quantity = unit && time?.quantity === "time" && PER_TIME[unit.quantity];
  return quantity ? { quantity, toSi: unit.toSi / time.toSi } : undefined;
}

/** A named unit, or one divided by a time: m/s, m/s/s, m/s2, mps2, ms-2 and so on. */
function parse(text: string): Unit | undefined {
  const named = UNITS.get(text);
  if (named) return named;
  const [, top, time, power] =
    /^(.+)\/([^/]+?)(2)?$/.exec(text) ?? /^(.+?)(?:per|p)?(s|sec|second|h|hour)-?([12])?$/.exec(text) ?? [];
  if (top === undefined || !/[/\d]|p(er|s$)/.test(text)) return undefined;
  const rate = over(parse(top), UNITS.get(time));
  return power === "2" ? over(rate, UNITS.get(time)) : rate;
}

/** The unit that a text in lower case spells, if any. */
export function parseUnit(text: string): Unit | undefined {
  if (text.length > 32) return undefined;
  const plain = text.replace(/[−–]/g, "-").replace(/[∕⁄]/g, "/");
  // Names cannot hold a slash, so m_s and km_h stand for m/s and km/h.
  const slashed = plain.replace(/(?<!per)_(?=(s|sec|h|hr)_?2?(_|$))/g, "/");
  return parse(slashed.replace(/[\s_^*·⋅]|(?<=[a-z])\./g, ""));
}

/** As `parseUnit`, for the last words of a name, where no bracket marks them as a unit. */
export function parseSuffix(text: string): Unit | undefined {
  const unit = ALSO_WORDS.test(text) ? undefined : parseUnit(text);
  return unit?.quantity === "anything" ? undefined : unit;
}

/** People leave the "per second" out: `yaw_rate_deg`, `vx (mm)`. */
const SHORT_FOR: Readonly<Partial<Record<Quantity, readonly Quantity[]>>> = {
  speed: ["length"],
  acceleration: ["length", "speed"],
  "turn rate": ["angle"],
};

/** The factor to SI of a column that must hold `quantity`. Undefined if the unit cannot be one of that. */
export function factorAs(quantity: Quantity, unit: Unit): number | undefined {
  if (unit.quantity === quantity || unit.toSi === 1) return unit.toSi;
  // `speed_ms` is in m/s.
  if (quantity === "speed" && unit.quantity === "time" && unit.toSi === 1e-3) return 1;
  return SHORT_FOR[quantity]?.includes(unit.quantity) && unit.toSi < 1 ? unit.toSi : undefined;
}
