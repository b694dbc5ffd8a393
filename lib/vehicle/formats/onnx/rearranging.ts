// The ONNX operators that make, move and pick values without changing them.
import { clamp } from "../../../base/math.js";
import type { Call, Operators } from "./operator.js";
import {
  commonShape,
  constantOf,
  listOf,
  oneOf,
  refuseShapes,
  reshaped,
  type Shape,
  sizeOf,
  stretchedAt,
  type Tensor,
  tensorOf,
  transposed,
} from "./tensor.js";

const CONSTANT_FORMS = ["value", "value_float", "value_floats", "value_int", "value_ints"];

function axisOf({ inputs: [{ shape }], number }: Call): number {
  return oneOf(shape.length, number("axis", 0));
}

function sliced(tensor: Tensor, axis: number, start: number, end: number, step = 1): Tensor {
  const size = tensor.shape[axis];
  const within = (given: number, low: number): number =>
    clamp(given < 0 ? given + size : given, low, step > 0 ? size : size - 1);
  const [first, last] = [within(start, 0), within(end, step > 0 ? 0 : -1)];
  return {
    ...tensor,
    shape: tensor.shape.with(axis, Math.max(0, Math.ceil((last - first) / step))),
    at: (index) => tensor.at(index.with(axis, first + step * index[axis])),
  };
}

function gathered(tensor: Tensor, axis: number, places: Tensor): Tensor {
  const rank = places.shape.length;
  return {
    ...tensor,
    shape: tensor.shape.toSpliced(axis, 1, ...places.shape),
    at: (index) => {
      const place = constantOf(places.at(index.slice(axis, axis + rank)));
      return tensor.at(index.toSpliced(axis, rank, oneOf(tensor.shape[axis], place)));
    },
  };
}

/** Pieces of these sizes along an axis, or as many as it takes of one size. */
function pieces(tensor: Tensor, axis: number, sizes: Shape | number): Tensor[] {
  const total = tensor.shape[axis];
  const all =
    typeof sizes === "number" ? listOf({ shape: [Math.ceil(total / sizes)], at: () => sizes }) : sizes;
  let end = 0;
  return all.map((size) => {
    end += size;
    return sliced(tensor, axis, end - size, end);
  });
}

function joined(parts: readonly Tensor[], axis: number): Tensor {
  const shapes = parts.map(({ shape }) => shape);
  if (new Set(shapes.map((shape) => shape.toSpliced(axis, 1).join())).size > 1) refuseShapes(...shapes);
  const total = shapes.reduce((sum, shape) => sum + shape[axis], 0);
  return {
    ...parts[0],
    shape: shapes[0].with(axis, total),
    at: (index) => {
      let [part, place] = [0, index[axis]];
      while (place >= shapes[part][axis]) place -= shapes[part++][axis];
      return parts[part].at(index.with(axis, place));
    },
  };
}

export const REARRANGING: Operators = {
  Identity: ({ inputs: [tensor] }) => tensor,
  // It acts only in training.
  Dropout: ({ inputs: [tensor] }) => tensor,
  Constant: ({ attribute }) => CONSTANT_FORMS.flatMap((form) => attribute(form) ?? []),
  ConstantOfShape: ({ inputs: [shape], attribute }) => {
    const filling = attribute("value") ?? tensorOf([0]);
    return { ...filling, shape: listOf(shape), at: () => listOf(filling)[0] };
  },
  Shape: ({ inputs: [{ shape }], number }) =>
    tensorOf(shape.slice(number("start", 0), number("end", shape.length)), true),
  Size: ({ inputs: [{ shape }] }) => tensorOf([sizeOf(shape)], true, []),
  Reshape: ({ inputs: [tensor], list, number }) => {
    const asked = (list("shape", 1) ?? []).map((size, axis) =>
      size === 0 && !number("allowzero", 0) ? tensor.shape[axis] : size,
    );
    const rest = sizeOf(tensor.shape) / sizeOf(asked.filter((size) => size !== -1));
    return reshaped(
      tensor,
      asked.map((size) => (size === -1 ? rest : size)),
    );
  },
  Flatten: ({ inputs: [tensor], number }) => {
    const axis = number("axis", 1);
    return reshaped(tensor, [tensor.shape.slice(0, axis), tensor.shape.slice(axis)].map(sizeOf));
  },
  Squeeze: ({ inputs: [tensor], list }) => {
    const axes = list("axes", 1)?.map((axis) => oneOf(tensor.shape.length, axis));
    return reshaped(
      tensor,
      tensor.shape.filter((size, axis) => (axes ? !axes.includes(axis) : size !== 1)),
    );
  },
  Unsqueeze: ({ inputs: [tensor], list }) => {
    const [axes, shape] = [list("axes", 1) ?? [], [...tensor.shape]];
    const added = axes.map((axis) => oneOf(shape.length + axes.length, axis));
    for (const axis of added.sort((a, b) => a - b)) shape.splice(axis, 0, 1);
    return reshaped(tensor, shape);
  },
  Expand: ({ inputs: [tensor, shape] }): Tensor => ({
    ...tensor,
    shape: commonShape(tensor.shape, listOf(shape)),
    at: (index) => stretchedAt(tensor, index),
  }),
  Transpose: ({ inputs: [tensor], list }) => transposed(tensor, list("perm")),
  Concat: (call) => joined(call.inputs, axisOf(call)),
  Slice: ({ inputs: [whole], list }) => {
    const [starts = [], ends = [], axes, steps] = ["starts", "ends", "axes", "steps"].map((name, at) =>
      list(name, at + 1),
    );
    return starts.reduce(
      (tensor, start, at) =>
        sliced(tensor, oneOf(whole.shape.length, axes?.[at] ?? at), start, ends[at], steps?.[at]),
      whole,
    );
  },
  Split: (call) => {
    const [[tensor], axis] = [call.inputs, axisOf(call)];
    return pieces(tensor, axis, call.list("split", 1) ?? Math.ceil(tensor.shape[axis] / call.outputCount));
  },
  SplitToSequence: (call) => {
    const [[tensor, split], axis] = [call.inputs, axisOf(call)];
    const sizes = split ? listOf(split) : [1];
    const parts = pieces(tensor, axis, split?.shape.length ? sizes : sizes[0]);
    const keepsAxis = split !== undefined || call.number("keepdims", 1) === 1;
    const sequence = keepsAxis ? parts : parts.map((part) => reshaped(part, part.shape.toSpliced(axis, 1)));
    return { shape: [0], at: () => 0, sequence };
  },
  SequenceAt: ({ inputs: [{ sequence = [] }, place] }) => sequence[oneOf(sequence.length, listOf(place)[0])],
  Gather: (call) => gathered(call.inputs[0], axisOf(call), call.inputs[1]),
  GatherND: ({ inputs: [tensor, places], number }) => {
    if (places.shape.at(-1) !== 1 || number("batch_dims", 0) !== 0) refuseShapes(tensor.shape, places.shape);
    return gathered(tensor, 0, reshaped(places, places.shape.slice(0, -1)));
  },
  ArrayFeatureExtractor: ({ inputs: [tensor, places] }) =>
    gathered(tensor, tensor.shape.length - 1, reshaped(places, [sizeOf(places.shape)])),
};
