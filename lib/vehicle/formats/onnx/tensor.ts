import { show } from "../../../base/errors.js";
import { refuse, type Value } from "./neurons.js";

export type Shape = readonly number[];

/** Values are worked out when asked for, so a graph made for a batch of any size costs only its first row. */
export interface Tensor {
  readonly shape: Shape;
  /** Of integers or booleans. */
  readonly isWhole?: boolean;
  /** Set in place of values, for what ONNX calls a sequence. */
  readonly sequence?: readonly Tensor[];
  at(index: Shape): Value;
}

/** No list of sizes or places is longer than this, nor is any sum of products. */
export const LONGEST_LIST = 4096;

export function sizeOf(shape: Shape): number {
  return shape.reduce((count, size) => count * size, 1);
}

/** A value's place when the tensor is laid out row after row. */
export function placeOf(shape: Shape, index: Shape): number {
  return shape.reduce((place, size, axis) => place * size + index[axis], 0);
}

export function indexOf(shape: Shape, place: number): number[] {
  return shape.map((size, axis) => Math.floor(place / sizeOf(shape.slice(axis + 1))) % size);
}

export function tensorOf(values: ArrayLike<Value>, isWhole = false, shape: Shape = [values.length]): Tensor {
  return { shape, isWhole, at: (index) => values[placeOf(shape, index)] };
}

export function refuseShapes(...shapes: Shape[]): never {
  return refuse(`has a step whose sizes do not fit: ${shapes.map(show).join(" and ")}. Export it again`);
}

export function constantOf(value: Value): number {
  return typeof value === "number"
    ? value
    : refuse("picks values by its inputs. Export a plain chain of layers");
}

/** All the values of a short tensor that does not depend on the inputs. */
export function listOf({ shape, at }: Tensor): number[] {
  if (sizeOf(shape) > LONGEST_LIST) refuseShapes(shape);
  return Array.from({ length: sizeOf(shape) }, (_, place) => constantOf(at(indexOf(shape, place))));
}

/** One of `count` places or axes, where a negative one counts from the end. */
export function oneOf(count: number, given: number): number {
  const place = given < 0 ? given + count : given;
  return place >= 0 && place < count ? place : refuseShapes([count], [given]);
}

export function reshaped(tensor: Tensor, shape: Shape): Tensor {
  if (sizeOf(shape) !== sizeOf(tensor.shape)) refuseShapes(tensor.shape, shape);
  return { ...tensor, shape, at: (index) => tensor.at(indexOf(tensor.shape, placeOf(shape, index))) };
}

export function transposed(tensor: Tensor, order: Shape = [...tensor.shape.keys()].reverse()): Tensor {
  const { shape } = tensor;
  if (order.toSorted().join() !== [...shape.keys()].join()) refuseShapes(shape, order);
  return {
    ...tensor,
    shape: order.map((axis) => shape[axis]),
    at: (index) => tensor.at(shape.map((_, axis) => index[order.indexOf(axis)])),
  };
}

/** The shape that these stretch to, by NumPy's rule of broadcasting. */
export function commonShape(...shapes: Shape[]): number[] {
  const rank = Math.max(...shapes.map(({ length }) => length));
  return Array.from({ length: rank }, (_, axis) => {
    const sizes = new Set(shapes.map((shape) => shape.at(axis - rank) ?? 1).filter((size) => size !== 1));
    return sizes.size > 1 ? refuseShapes(...shapes) : ([...sizes][0] ?? 1);
  });
}

/** A tensor's value at an index of a shape that it is stretched to. */
export function stretchedAt({ shape, at }: Tensor, index: Shape): Value {
  return at(shape.map((size, axis) => (size === 1 ? 0 : index[index.length - shape.length + axis])));
}

export function combined(tensors: readonly Tensor[], combine: (...values: Value[]) => Value): Tensor {
  return {
    shape: commonShape(...tensors.map(({ shape }) => shape)),
    isWhole: tensors.every(({ isWhole }) => isWhole),
    at: (index) => combine(...tensors.map((tensor) => stretchedAt(tensor, index))),
  };
}
