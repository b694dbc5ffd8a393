import type { Perceptron } from "./neurons.js";
import type { Tensor } from "./tensor.js";

/** One use of an operator in a graph. */
export interface Call {
  readonly operator: string;
  /** Without the optional ones that are left out, so read those by `list` or `optional`. */
  readonly inputs: readonly Tensor[];
  readonly outputCount: number;
  readonly perceptron: Perceptron;
  optional(input: number): Tensor | undefined;
  /** An attribute, as a tensor. */
  attribute(name: string): Tensor | undefined;
  number(name: string, fallback: number): number;
  text(name: string): string | undefined;
  /** An attribute's numbers, or those of the input that later opsets have in its place. */
  list(name: string, input?: number): number[] | undefined;
}

export type Operators = Readonly<Record<string, (call: Call) => Tensor | Tensor[]>>;
