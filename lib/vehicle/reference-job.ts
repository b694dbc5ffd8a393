// The job that `mppi bench` and `mppi doctor` time: the defaults, on the oval, from a fixed state.
import { Random } from "../base/random.js";
import type { VehicleModel } from "./model.js";
import type { CarState } from "./state.js";

export const REFERENCE_STATE: CarState = { x: 0, y: -6, yaw: 0, roll: 0, vx: 5, vy: 0, yawRate: 0 };

/** A network, by default of the paper's shape, with seeded weights. It is no car, but takes as long as one. */
export function seededNetwork(hidden: readonly number[] = [32, 32]): VehicleModel {
  const random = new Random(1);
  const widths = [6, ...hidden, 4];
  const draw = (length: number, scale: number): Float32Array =>
    Float32Array.from({ length }, () => scale * random.normal());
  const layers = widths.slice(1).map((outputs, index) => ({
    weights: draw(outputs * widths[index], 0.5 / Math.sqrt(widths[index])),
    biases: draw(outputs, 0.1),
  }));
  return {
    name: `seeded ${widths.join("-")} network`,
    dynamics: { kind: "network", activation: "tanh", layers },
    lagS: { steering: 0, throttle: 0 },
  };
}
