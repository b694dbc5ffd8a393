// The ONNX operators that compute. Those that a perceptron cannot express are allowed on constants only.
import { show } from "../../../base/errors.js";
import { isWholeType } from "./file.js";
import { refuse, scaled, sumOfProducts, type Value } from "./neurons.js";
import type { Call, Operators } from "./operator.js";
import {
  combined,
  commonShape,
  LONGEST_LIST,
  refuseShapes,
  reshaped,
  stretchedAt,
  type Tensor,
  tensorOf,
  transposed,
} from "./tensor.js";

const ONNX_BOOL = 9;
const scalar = (value: number): Tensor => tensorOf([value], false, []);

export function refuseOperator(operator: string): never {
  return refuse(
    `uses the operator ${show(operator)}. Build the network from Linear layers with Tanh or ReLU, and scale its inputs only by constants`,
  );
}

function known({ operator }: Call, value: Value): number {
  return typeof value === "number" ? value : refuseOperator(operator);
}

function onConstants(compute: (...values: number[]) => number | boolean): (call: Call) => Tensor {
  return (call) =>
    combined(call.inputs, (...values) => Number(compute(...values.map((value) => known(call, value)))));
}

function cast(call: Call, isWhole = false, convert = Math.trunc): Tensor {
  const [tensor] = call.inputs;
  return { ...(isWhole ? onConstants(convert)({ ...call, inputs: [tensor] }) : tensor), isWhole };
}

/** As NumPy's matmul. */
function product(left: Tensor, right: Tensor): Tensor {
  if (left.shape.length === 1) {
    const whole = product(reshaped(left, [1, ...left.shape]), right);
    return reshaped(whole, whole.shape.toSpliced(-Math.min(2, whole.shape.length), 1));
  }
  if (right.shape.length === 1) {
    const whole = product(left, reshaped(right, [...right.shape, 1]));
    return reshaped(whole, whole.shape.slice(0, -1));
  }
  const [[rows, inner], [arriving, columns]] = [left.shape.slice(-2), right.shape.slice(-2)];
  if (inner === undefined || inner !== arriving || inner > LONGEST_LIST)
    refuseShapes(left.shape, right.shape);
  return {
    shape: [...commonShape(left.shape.slice(0, -2), right.shape.slice(0, -2)), rows, columns],
    at: (index) =>
      sumOfProducts(
        Array.from({ length: inner }, (_, place) => [
          stretchedAt(left, index.with(-1, place)),
          stretchedAt(right, index.with(-2, place)),
        ]),
      ),
  };
}

export const ARITHMETIC: Operators = {
  Add: ({ inputs }) => combined(inputs, (a, b) => scaled(a, 1, b)),
  Sub: ({ inputs }) => combined(inputs, (a, b) => scaled(b, -1, a)),
  Mul: ({ inputs }) => combined(inputs, (a, b) => scaled(a, b)),
  Div: (call) =>
    call.inputs[0].isWhole
      ? onConstants((a, b) => Math.trunc(a / b))(call)
      : combined(call.inputs, (a, b) => scaled(a, 1 / known(call, b))),
  Neg: ({ inputs }) => combined(inputs, (value) => scaled(value, -1)),
  Cast: (call) => {
    const type = call.number("to", 0);
    return cast(call, isWholeType(type), type === ONNX_BOOL ? (value) => Number(value !== 0) : undefined);
  },
  CastLike: (call) => cast(call, call.inputs[1].isWhole),
  MatMul: ({ inputs: [left, right] }) => product(left, right),
  Gemm: ({ inputs: [a, b, bias = scalar(0)], number }) => {
    const [left, right] = [number("transA", 0) ? transposed(a) : a, number("transB", 0) ? transposed(b) : b];
    return combined([product(left, right), bias], (sum, offset) =>
      scaled(sum, number("alpha", 1), scaled(offset, number("beta", 1))),
    );
  },
  BatchNormalization: (call) => {
    const [tensor, ...rest] = call.inputs;
    const byChannel = rest.map((each) => reshaped(each, [...each.shape, ...tensor.shape.slice(2).fill(1)]));
    return combined([tensor, ...byChannel], (value, ...others) => {
      const [gain, bias, mean, variance] = others.map((other) => known(call, other));
      const factor = gain / Math.sqrt(variance + call.number("epsilon", 1e-5));
      return scaled(value, factor, bias - mean * factor);
    });
  },

  Tanh: ({ inputs, perceptron }) => combined(inputs, (value) => perceptron.activate("tanh", value)),
  Relu: ({ inputs, perceptron }) => combined(inputs, (value) => perceptron.activate("relu", value)),
  // sigmoid(x) = (tanh(x / 2) + 1) / 2
  Sigmoid: ({ inputs, perceptron }) =>
    combined(inputs, (value) => scaled(perceptron.activate("tanh", scaled(value, 0.5)), 0.5, 0.5)),

  // These three are scikit-learn's.
  Scaler: ({ inputs: [tensor], attribute }) =>
    combined(
      [tensor, attribute("offset") ?? scalar(0), attribute("scale") ?? scalar(1)],
      (value, offset, scale) => scaled(scaled(offset, -1, value), scale),
    ),
  // A car's state is never NaN, so there is nothing to fill in.
  Imputer: ({ operator, inputs: [tensor], number }) =>
    Number.isNaN(number("replaced_value_float", 0)) ? tensor : refuseOperator(operator),
  LinearRegressor: ({ operator, inputs: [tensor], attribute, number, text }) => {
    if ((text("post_transform") ?? "NONE") !== "NONE") refuseOperator(operator);
    const shape = [number("targets", 1), tensor.shape.at(-1) ?? 1];
    const weights = transposed(reshaped(attribute("coefficients") ?? scalar(0), shape));
    return combined([product(tensor, weights), attribute("intercepts") ?? scalar(0)], (sum, offset) =>
      scaled(sum, 1, offset),
    );
  },

  Abs: onConstants(Math.abs),
  Sqrt: onConstants(Math.sqrt),
  Exp: onConstants(Math.exp),
  Log: onConstants(Math.log),
  Pow: onConstants(Math.pow),
  Min: onConstants(Math.min),
  Max: onConstants(Math.max),
  Reciprocal: onConstants((value) => 1 / value),
  Not: onConstants((value) => !value),
  Equal: onConstants((a, b) => a === b),
  Less: onConstants((a, b) => a < b),
  Greater: onConstants((a, b) => a > b),
  Where: (call) => combined(call.inputs, (test, yes, no) => (known(call, test) ? yes : no)),
  Clip: (call) => {
    const end = (name: string, input: number, none: number): Tensor =>
      call.optional(input) ?? scalar(call.number(name, none));
    const inputs = [call.inputs[0], end("min", 1, -Infinity), end("max", 2, Infinity)];
    const clipped = onConstants((value, low, high) => Math.min(Math.max(value, low), high));
    return { ...clipped({ ...call, inputs }), isWhole: inputs[0].isWhole };
  },
};
