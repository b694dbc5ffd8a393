import { BenchmarkCar } from "./benchmark-car.js";
import { FourWheelCar } from "./four-wheel-car.js";
import type { Plant } from "./plant.js";

/** Pacejka's curve with C = 1.6 and E = −1. It peaks near 0.4 rad of slip, and falls to 59% of that force. */
function pacejka(linearShare: number): number {
  const shape = 1.6;
  const scaled = linearShare / shape;
  return Math.sin(shape * Math.atan(2 * scaled - Math.atan(scaled)));
}

/** All have the same size, friction and cornering stiffness. `linear` is the public benchmark's car exactly. */
export const PLANTS = {
  linear: () => new BenchmarkCar({ curve: (share) => share, hasFrictionCircle: false }),
  saturating: () => new BenchmarkCar({ curve: Math.tanh, hasFrictionCircle: true }),
  "four-wheel": () => new FourWheelCar(),
  pacejka: () => new BenchmarkCar({ curve: pacejka, hasFrictionCircle: false }),
} satisfies Record<string, () => Plant>;

export type PlantName = keyof typeof PLANTS;
