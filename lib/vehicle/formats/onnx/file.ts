// An ONNX file's messages, and the tensors in them.
import * as path from "node:path";
import { parse } from "protobufjs";
import { show } from "../../../base/errors.js";
import { MEGABYTE, readBytes } from "../../../base/files.js";
import { refuse } from "./neurons.js";
import { sizeOf, type Tensor, tensorOf } from "./tensor.js";

const MAX_BYTES = 32 * MEGABYTE;

/** The few fields of ONNX's messages that a perceptron needs. Decoding skips the rest. */
const SCHEMA = `
  syntax = "proto3";
  message Model { Graph graph = 7; repeated Function functions = 25; }
  message Graph { repeated Node nodes = 1; repeated Tensor constants = 5; repeated Port inputs = 11; repeated Port outputs = 12; }
  message Function {
    string name = 1; repeated string inputs = 4; repeated string outputs = 5; repeated Node nodes = 7; string domain = 10;
    repeated Attribute defaults = 11; string overload = 13;
  }
  message Port { string name = 1; Type type = 2; }
  message Type { TensorType tensor = 1; }
  message TensorType { Shape shape = 2; }
  message Shape { repeated Axis axes = 1; }
  message Axis { int32 size = 1; }
  message Node {
    repeated string inputs = 1; repeated string outputs = 2; string operator = 4; repeated Attribute attributes = 5;
    string domain = 7; string overload = 8;
  }
  message Attribute {
    string name = 1; float real = 2; int64 integer = 3; string text = 4; Tensor tensor = 5; Graph graph = 6;
    repeated float reals = 7; repeated int64 integers = 8; int32 type = 20; string reference = 21;
  }
  message Entry { string key = 1; string value = 2; }
  message Tensor {
    repeated int32 shape = 1; int32 type = 2; repeated float floats = 4; repeated int32 shorts = 5; repeated int64 longs = 7;
    string name = 8; bytes raw = 9; repeated double doubles = 10; repeated Entry external = 13;
  }`;

/** protobufjs's 64-bit integer, which `Number` converts. */
type Long = object;

interface StoredTensor {
  readonly name: string;
  readonly shape: readonly number[];
  readonly type: number;
  readonly floats: readonly number[];
  readonly doubles: readonly number[];
  readonly shorts: readonly number[];
  readonly longs: readonly Long[];
  readonly raw: Uint8Array;
  readonly external: readonly { key: string; value: string }[];
}

export interface Attribute {
  readonly name: string;
  readonly type: number;
  readonly real: number;
  readonly integer: Long;
  readonly text: string;
  readonly reals: readonly number[];
  readonly integers: readonly Long[];
  readonly tensor: StoredTensor | null;
  readonly graph: Graph | null;
  /** Inside a function: the name of the caller's attribute that stands here. */
  readonly reference: string;
}

export interface GraphNode {
  readonly operator: string;
  readonly domain: string;
  readonly overload: string;
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  readonly attributes: readonly Attribute[];
}

export interface Port {
  readonly name: string;
  /** An axis whose size is left open has 0. */
  readonly type: { tensor: { shape: { axes: readonly { size: number }[] } | null } | null } | null;
}

export interface Graph {
  /** In the order that they run. */
  readonly nodes: readonly GraphNode[];
  readonly constants: readonly StoredTensor[];
  readonly inputs: readonly Port[];
  readonly outputs: readonly Port[];
}

/** An operator that the file itself defines. */
interface LocalFunction extends Pick<GraphNode, "domain" | "overload" | "inputs" | "outputs"> {
  readonly name: string;
  readonly nodes: readonly GraphNode[];
  readonly defaults: readonly Attribute[];
}

export interface OnnxFile {
  readonly path: string;
  readonly graph: Graph;
  readonly functions: readonly LocalFunction[];
}

/** By ONNX's numbers for the types of values. */
const ARRAYS: Readonly<
  Record<number, { new (buffer: ArrayBuffer): ArrayLike<number | bigint>; BYTES_PER_ELEMENT: number }>
> = { 1: Float32Array, 6: Int32Array, 7: BigInt64Array, 9: Uint8Array, 11: Float64Array };
const REAL_TYPES = [1, 10, 11, 16];
const ATTRIBUTE = { real: 1, integer: 2, reals: 6, integers: 7 };

export function isWholeType(type: number): boolean {
  return !REAL_TYPES.includes(type);
}

/** PyTorch saves large tensors in a second file, beside the first. */
function externalBytes(file: OnnxFile, { external }: StoredTensor): Uint8Array {
  const entries = Object.fromEntries(external.map(({ key, value }) => [key, value]));
  const { location = "", offset = "0", length } = entries;
  if (path.basename(location) !== location)
    refuse(`keeps weights in another folder, ${show(location)}. Export it with external_data=False`);
  const bytes = readBytes(path.join(path.dirname(file.path), location), MAX_BYTES).subarray(Number(offset));
  return length === undefined ? bytes : bytes.subarray(0, Number(length));
}

export function decodeTensor(file: OnnxFile, stored: StoredTensor): Tensor {
  const { name, shape, type, floats, doubles, shorts, longs } = stored;
  const Values =
    ARRAYS[type] ??
    refuse(`holds ${show(name)} as neither float32 nor float64. Export the model after model.float()`);
  const bytes = stored.external.length > 0 ? externalBytes(file, stored) : stored.raw;
  const whole = Uint8Array.from(bytes).slice(0, bytes.length - (bytes.length % Values.BYTES_PER_ELEMENT));
  const lists: ArrayLike<unknown>[] = [new Values(whole.buffer), floats, doubles, shorts, longs];
  const values = Float64Array.from(lists.find(({ length }) => length > 0) ?? [], Number);
  if (values.length !== sizeOf(shape)) refuse(`has the values of ${show(name)} cut off. Export it again`);
  return tensorOf(values, isWholeType(type), shape);
}

/** Undefined for one that holds no numbers. */
export function decodeAttribute(file: OnnxFile, attribute: Attribute): Tensor | undefined {
  const { type, real, reals, integer, integers, tensor } = attribute;
  if (type === ATTRIBUTE.real) return tensorOf([real], false, []);
  if (type === ATTRIBUTE.integer) return tensorOf([Number(integer)], true, []);
  if (type === ATTRIBUTE.reals) return tensorOf(reals);
  if (type === ATTRIBUTE.integers) return tensorOf(integers.map(Number), true);
  return tensor ? decodeTensor(file, tensor) : undefined;
}

function decodeModel(bytes: Buffer): Partial<OnnxFile> {
  try {
    return parse(SCHEMA).root.lookupType("Model").decode(bytes) as Partial<OnnxFile>;
  } catch {
    return {};
  }
}

export function readOnnxFile(file: string): OnnxFile {
  const { graph, functions = [] } = decodeModel(readBytes(file, MAX_BYTES));
  if (!graph) refuse("is cut off, or is not an ONNX model. Export it again with torch.onnx.export");
  return { path: file, graph, functions };
}
