import * as path from "node:path";
import { InputError, show, suggest } from "../base/errors.js";
import { merge } from "../base/merge.js";
import { expandHome } from "../base/paths.js";
import { type LaunchNode, readLaunchNode } from "./launch-xml.js";

/** Ignored without a warning: AutoRally itself never reads the limits, and the rest are for its simulator and display. */
const UNUSED = [
  "min_throttle",
  "min_steering",
  "max_steering",
  "path_topic",
  "debug_mode",
  "x_pos",
  "y_pos",
  "heading",
];
/** Compiled into AutoRally's controller. */
const BUILT_IN = { networkSamples: 1920, basisSamples: 2560, freshShare: 0.01, minThrottle: -0.99 };

export interface LaunchSettings {
  readonly drive: Readonly<Record<string, unknown>>;
  readonly [key: string]: unknown;
}

/** Reads a node's parameters by type, and remembers which were asked for. */
class Params {
  readonly asked = new Set(UNUSED);
  readonly #file: string;
  readonly #params: LaunchNode["params"];

  constructor(file: string, { params }: LaunchNode) {
    this.#file = file;
    this.#params = params;
  }

  text(name: string): string | undefined {
    this.asked.add(name);
    return this.#params.get(name)?.text;
  }

  number(name: string, fallback?: number): number {
    const text = this.text(name);
    const value = text === undefined ? fallback : Number(text || Number.NaN);
    if (value !== undefined && Number.isFinite(value)) return value;
    throw this.#fault(name, "a number, with a decimal point");
  }

  positive(name: string): number {
    const value = this.number(name);
    if (value > 0) return value;
    throw this.#fault(name, "above 0");
  }

  flag(name: string): boolean {
    const text = this.text(name) ?? "false";
    if (/^(true|false|1|0)$/i.test(text)) return /^(true|1)$/i.test(text);
    throw this.#fault(name, "true or false");
  }

  place(name: string): string {
    const line = this.#params.get(name)?.line;
    return line === undefined ? this.#file : `${this.#file}, line ${line}`;
  }

  #fault(name: string, expected: string): InputError {
    return new InputError(
      `${this.place(name)}: ${name} is ${show(this.text(name))}. It must be ${expected}.`,
    );
  }
}

function controllerOf(params: Params, type: string, warn: (message: string) => void): object {
  const [rateHz, steps] = [params.positive("hz"), params.positive("num_timesteps")];
  const controlCosts = [params.number("steering_coeff", 0), params.number("throttle_coeff", 0)];
  if (controlCosts[0] !== controlCosts[1]) {
    warn(`${params.place("steering_coeff")}: steering_coeff and throttle_coeff differ; both get the larger.`);
  }
  return {
    rateHz,
    horizonS: steps / rateHz,
    samples: type.startsWith("path_integral_bf") ? BUILT_IN.basisSamples : BUILT_IN.networkSamples,
    // AutoRally averages its cost over the steps, where this controller sums it.
    lambda: (steps - 1) / params.positive("gamma"),
    gamma: Math.max(...controlCosts),
    sigma: { steering: params.positive("steering_std"), throttle: params.positive("throttle_std") },
    // AutoRally steers + to the right.
    initialControl: {
      steering: 0 - params.number("init_steering", 0),
      throttle: params.number("init_throttle", 0),
    },
    iterations: params.number("num_iters", 1),
    freshShare: BUILT_IN.freshShare,
    planSample: true,
    smoothing: { target: "plan" },
  };
}

function costOf(params: Params): object {
  return {
    targetSpeed: params.number("desired_speed"),
    throttleRange: [BUILT_IN.minThrottle, params.number("max_throttle")],
    weights: {
      track: params.number("track_coefficient"),
      speed: params.number("speed_coefficient"),
      stabilizing: params.number("slip_penalty"),
    },
    autorallyCost: {
      crashCost: params.number("crash_coeff"),
      discount: params.number("discount"),
      boundaryThreshold: params.number("boundary_threshold"),
      trackSlop: params.number("track_slop", 0),
      maxSlipRad: params.number("max_slip_angle"),
      absoluteSpeedError: params.flag("l1_cost"),
    },
  };
}

/** An AutoRally controller's launch file as settings, for a car that runs AutoRally's own ROS drivers. */
export function readLaunch(file: string, warn: (message: string) => void): LaunchSettings {
  const node = readLaunchNode(file);
  const params = new Params(file, node);
  const pathOf = (name: string): string | undefined => {
    const text = params.text(name);
    const unknown = text?.match(/\$\([^)]*\)/)?.[0];
    if (unknown)
      warn(
        `${params.place(name)}: ${unknown} in ${name} has no value here. Set it, or name the file another way.`,
      );
    return text && path.resolve(path.dirname(file), expandHome(text));
  };
  const settings = {
    model: pathOf("model_path"),
    track: pathOf("map_path"),
    ...costOf(params),
    controller: controllerOf(params, node.type, warn),
    drive: {
      state: {
        type: "odometry",
        topic: params.text("pose_estimate") ?? "/pose_estimate",
        twistFrame: "world",
      },
      actuator: { type: "chassisCommand" },
      runStops: [{ type: "ros" }],
      log: path.resolve("run.mcap"),
    },
  };
  const unsupported = {
    optimization_stride: params.number("optimization_stride", 1) !== 1 && "each step gets a new plan",
    use_feedback_gains:
      params.flag("use_feedback_gains") && "set controller.feedback for feedback between solves",
  };
  for (const [name, why] of Object.entries(unsupported)) {
    if (why) warn(`${params.place(name)}: ${name} is ignored: ${why}.`);
  }
  for (const name of node.params.keys()) {
    if (!params.asked.has(name))
      warn(`${params.place(name)}: ${show(name)} is ignored. ${suggest(name, [...params.asked])}`);
  }
  return settings;
}

/** A settings file's own keys over a launch file's. A device is replaced whole, since its keys depend on its type. */
export function overLaunch(
  { drive: stock, ...launch }: LaunchSettings,
  own: { readonly drive?: object },
): object {
  // The /runstop topic is published by AutoRally's ROS drivers, so it is dropped when another actuator is named.
  const runStops = own.drive && "actuator" in own.drive ? [] : stock.runStops;
  return { ...merge(launch, own), drive: { ...stock, runStops, log: undefined, ...own.drive } };
}
