import type { Dots, Polyline } from "./protocol.js";

const PER_METRE = 100;

export function packDots({ x, y }: Record<"x" | "y", ArrayLike<number>>): Dots {
  const steps = (values: ArrayLike<number>): number[] =>
    Array.from(
      values,
      (value, at) => Math.round(PER_METRE * value) - Math.round(PER_METRE * (values[at - 1] ?? 0)),
    );
  return { eastCm: steps(x), northCm: steps(y) };
}

export function unpackDots({ eastCm, northCm }: Dots): Polyline {
  const places = (steps: readonly number[]): number[] => {
    let sum = 0;
    return steps.map((step) => {
      sum += step;
      return sum / PER_METRE;
    });
  };
  return { x: places(eastCm), y: places(northCm) };
}
