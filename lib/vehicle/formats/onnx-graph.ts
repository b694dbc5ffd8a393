import * as path from "node:path";
import { parse } from "protobufjs";
import { InputError, show } from "../../base/errors.js";
import { MEGABYTE, readBytes } from "../../base/files.js";

const MAX_BYTES = 32 * MEGABYTE;

/** The few fields of ONNX's messages that a perceptron needs. Decoding skips the rest. */
const SCHEMA = `
  syntax = "proto3";
  message Model { Graph graph = 7; }
  message Graph { repeated Node nodes = 1; repeated Tensor constants = 5; repeated Value inputs = 11; repeated Value outputs = 12; }
  message Value { string name = 1; }
  message Node { repeated string inputs = 1; repeated string outputs = 2; string operator = 4; repeated Attribute attributes = 5; }
  message Attribute { string name = 1; float real = 2; int32 integer = 3; Tensor tensor = 5; }
  message Entry { string key = 1; string value = 2; }
  message Tensor {
    repeated int32 shape = 1; int32 type = 2; repeated float floats = 4; string name = 8; bytes raw = 9;
    repeated double doubles = 10; repeated Entry external = 13;
  }`;

interface StoredTensor {
  readonly name: string;
  readonly shape: readonly number[];
  readonly type: number;
  readonly floats: readonly number[];
  readonly doubles: readonly number[];
  readonly raw: Uint8Array;
  readonly external: readonly { key: string; value: string }[];
}

export interface OnnxNode {
  readonly operator: string;
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  readonly attributes: readonly { name: string; real: number; integer: number; tensor?: StoredTensor }[];
}

interface StoredGraph {
  readonly nodes: readonly OnnxNode[];
  readonly constants: readonly StoredTensor[];
  readonly inputs: readonly { name: string }[];
  readonly outputs: readonly { name: string }[];
}

export interface Tensor {
  readonly shape: readonly number[];
  readonly values: readonly number[];
}

export interface OnnxGraph {
  /** In the order they run, without those that only make or rename a constant. */
  readonly nodes: readonly OnnxNode[];
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  /** Undefined for a value that is not a constant. */
  constant(name: string): Tensor | undefined;
}

const [FLOAT, DOUBLE] = [1, 11];

/** PyTorch saves large tensors in a second file, beside the first. */
function externalBytes(file: string, { external }: StoredTensor): Uint8Array {
  const entries = Object.fromEntries(external.map(({ key, value }) => [key, value]));
  const { location = "", offset = "0", length } = entries;
  if (path.basename(location) !== location) {
    throw new InputError(
      `${file} keeps weights in another folder, ${show(location)}. Export it with external_data=False.`,
    );
  }
  const bytes = readBytes(path.join(path.dirname(file), location), MAX_BYTES).subarray(Number(offset));
  return length === undefined ? bytes : bytes.subarray(0, Number(length));
}

function decodeTensor(file: string, stored: StoredTensor): Tensor {
  const { name, shape, type } = stored;
  if (type !== FLOAT && type !== DOUBLE) {
    throw new InputError(
      `${file}: ${show(name)} is neither float32 nor float64. Export the model after model.float().`,
    );
  }
  const bytes = Uint8Array.from(stored.external.length > 0 ? externalBytes(file, stored) : stored.raw);
  const Values = type === FLOAT ? Float32Array : Float64Array;
  const raw = new Values(bytes.buffer, 0, Math.floor(bytes.length / Values.BYTES_PER_ELEMENT));
  const values = [...raw, ...stored.floats, ...stored.doubles];
  if (values.length !== shape.reduce((count, size) => count * size, 1) || !values.every(Number.isFinite)) {
    throw new InputError(
      `${file}: the values of ${show(name)} are cut off or not finite. Export the model again.`,
    );
  }
  return { shape, values };
}

/** Undefined for bytes that hold none. */
function decodeGraph(bytes: Buffer): StoredGraph | undefined {
  try {
    return (parse(SCHEMA).root.lookupType("Model").decode(bytes) as { graph?: StoredGraph }).graph;
  } catch {
    return undefined;
  }
}

export function readOnnxGraph(file: string): OnnxGraph {
  const graph = decodeGraph(readBytes(file, MAX_BYTES));
  if (!graph)
    throw new InputError(
      `${file} is cut off, or is not an ONNX model. Export it again with torch.onnx.export.`,
    );
  const constants = new Map(graph.constants.map((tensor) => [tensor.name, tensor]));
  const nodes = graph.nodes.filter(({ operator, inputs, outputs, attributes }) => {
    const renamed = operator === "Identity" ? constants.get(inputs[0]) : undefined;
    const tensor = operator === "Constant" ? attributes[0]?.tensor : renamed;
    if (tensor) constants.set(outputs[0], tensor);
    return !tensor;
  });
  return {
    nodes,
    inputs: graph.inputs.map(({ name }) => name).filter((name) => !constants.has(name)),
    outputs: graph.outputs.map(({ name }) => name),
    constant(name) {
      const stored = constants.get(name);
      return stored && decodeTensor(file, stored);
    },
  };
}
