// The parameters of F1TENTH's ROS nodes `ackermann_to_vesc` and `vesc_driver`, as a team's vesc.yaml holds them.
import { InputError, show } from "../base/errors.js";
import { clamp } from "../base/math.js";
import type { Source } from "../base/schema.js";

export type Limits = readonly [min: number, max: number];

/** The command is `gain` × value + `offset`, cut to `limits`. */
export interface LinearMap {
  readonly gain: number;
  readonly offset: number;
  readonly limits: Limits;
}

export interface VescYaml {
  readonly file: string;
  /** From radians to the left, to a servo position between 0 and 1. */
  readonly servo: LinearMap;
  /** From m/s forward, to ERPM. */
  readonly erpm: LinearMap;
  readonly duty: Limits;
  readonly currentA: Limits;
  readonly brakeA: Limits;
  /** Every ERPM gain in the file, such as one for the odometry alone. */
  readonly erpmGains: readonly number[];
  /** Keys such as `steering_angle_to_servo_gain_left`, which only some teams' nodes read. */
  readonly sidedGains: readonly string[];
}

interface Parameter {
  readonly name: string;
  /** The namespaces and the node above it. */
  readonly scope: readonly string[];
  readonly keys: readonly string[];
  readonly value: unknown;
}

const NODES = ["ackermann_to_vesc", "vesc_driver", "vesc_to_odom", "throttle_interpolator"] as const;
type Node = (typeof NODES)[number];

const ROS_2_MARK = "ros__parameters";
const SERVO_GAIN = "steering_angle_to_servo_gain";
const ERPM_GAIN = "speed_to_erpm_gain";

function parametersIn(value: unknown, keys: readonly string[] = [], above: unknown[] = []): Parameter[] {
  if (typeof value === "object" && value !== null && !Array.isArray(value) && !above.includes(value)) {
    return Object.entries(value).flatMap(([key, inner]) =>
      parametersIn(inner, [...keys, key], [...above, value]),
    );
  }
  const scope = keys.flatMap((key) => key.split("/")).filter((part) => part !== "");
  return [{ name: scope.pop() ?? "", scope, keys, value }];
}

export function isVescYaml(value: unknown): boolean {
  return parametersIn(value).some(({ name }) => [SERVO_GAIN, ERPM_GAIN, "servo_min"].includes(name));
}

/** In ROS 2, a node's own section overrides an earlier one for all nodes. Other clashes hang on the launch file. */
function overrides(later: Parameter, earlier: Parameter, node: Node): boolean {
  return (
    later.scope.join("/") === `${node}_node/${ROS_2_MARK}` && earlier.scope.join("/") === `**/${ROS_2_MARK}`
  );
}

class NodeParameters {
  readonly #parameters: Parameter[];

  constructor(
    all: readonly Parameter[],
    private readonly node: Node,
    private readonly source: Source,
  ) {
    const others = NODES.filter((other) => other !== node);
    this.#parameters = all.filter(
      ({ scope }) => !scope.some((part) => others.some((other) => part.startsWith(other))),
    );
  }

  refuse(name: string, remedy: string): never {
    const found = this.#find(name);
    const line = found && this.source.lineOf?.(found.keys);
    const place = line === undefined ? this.source.name : `${this.source.name}, line ${line}`;
    throw new InputError(`${place}: ${name} is ${show(found?.value)}. ${remedy}`);
  }

  number(name: string, missing?: number): number {
    const found = this.#find(name);
    if (!found) return missing ?? this.refuse(name, `Add the value that the car's ${this.node} node has.`);
    if (typeof found.value === "number" && Number.isFinite(found.value)) return found.value;
    return this.refuse(name, "It must be a number, with a decimal point and without quotes.");
  }

  /** A gain of either sign, whose size is between `least` and `most`. */
  gain(name: string, least: number, most: number, unit: string): number {
    const gain = this.number(name);
    if (Math.abs(gain) >= least && Math.abs(gain) <= most) return gain;
    return this.refuse(name, `It is in ${unit}, so its size must be from ${least} to ${most}.`);
  }

  /** `vesc_driver` swaps limits that are the wrong way round. */
  limits(name: string, missing?: number): Limits {
    const ends = [this.number(`${name}_min`, missing && -missing), this.number(`${name}_max`, missing)];
    return [Math.min(...ends), Math.max(...ends)];
  }

  #find(name: string): Parameter | undefined {
    const found = this.#parameters.filter((parameter) => parameter.name === name);
    const last = found.at(-1);
    const rival =
      last && found.find((each) => each.value !== last.value && !overrides(last, each, this.node));
    if (!rival) return last;
    const [first, second] = [rival, last].map(
      ({ keys, value }) => `${show(value)} on line ${this.source.lineOf?.(keys)}`,
    );
    throw new InputError(
      `${this.source.name}: ${name} is ${first} and ${second}, and only the launch file tells which the car uses. Keep one.`,
    );
  }
}

/** Takes the layouts of ROS 1 and ROS 2. */
export function readVescYaml(value: unknown, source: Source): VescYaml {
  const all = parametersIn(value);
  const converter = new NodeParameters(all, "ackermann_to_vesc", source);
  const driver = new NodeParameters(all, "vesc_driver", source);
  const [low, high] = driver.limits("servo").map((end) => clamp(end, 0, 1));
  const servo: LinearMap = {
    gain: converter.gain(SERVO_GAIN, 0.1, 10, "servo travels a radian"),
    offset: converter.number("steering_angle_to_servo_offset"),
    limits: [low, high],
  };
  if (servo.offset <= low || servo.offset >= high) {
    converter.refuse(
      "steering_angle_to_servo_offset",
      `It must be between servo_min and servo_max, ${low} and ${high}, or the car cannot steer both ways.`,
    );
  }
  const erpm: LinearMap = {
    gain: converter.gain(ERPM_GAIN, 10, 1e6, "ERPM for 1 m/s"),
    offset: converter.number("speed_to_erpm_offset"),
    limits: driver.limits("speed", Number.POSITIVE_INFINITY),
  };
  if (Math.abs(erpm.offset) > Math.abs(erpm.gain))
    converter.refuse("speed_to_erpm_offset", "That is over 1 m/s for the lightest throttle. Correct it.");
  return {
    file: source.name,
    servo,
    erpm,
    duty: driver.limits("duty_cycle", 1),
    currentA: driver.limits("current", Number.POSITIVE_INFINITY),
    brakeA: driver.limits("brake", Number.POSITIVE_INFINITY),
    erpmGains: all.filter(({ name }) => name === ERPM_GAIN).map((each) => Number(each.value)),
    sidedGains: all.map(({ name }) => name).filter((name) => name.startsWith(`${SERVO_GAIN}_`)),
  };
}
