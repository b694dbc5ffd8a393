// Runs an ONNX graph on formulas in place of numbers.
import { show } from "../../../base/errors.js";
import { ARITHMETIC, refuseOperator } from "./arithmetic.js";
import {
  type Attribute,
  decodeAttribute,
  decodeTensor,
  type Graph,
  type GraphNode,
  type OnnxFile,
} from "./file.js";
import { type Perceptron, refuse, type Value } from "./neurons.js";
import type { Call } from "./operator.js";
import { REARRANGING } from "./rearranging.js";
import { listOf, placeOf, refuseShapes, type Tensor } from "./tensor.js";

const OPERATORS = new Map(Object.entries({ ...REARRANGING, ...ARITHMETIC }));
const STANDARD_DOMAINS = ["", "ai.onnx", "ai.onnx.ml"];
/** Both are several times what the largest network that a model can hold needs. */
const MOST_NODES = 3000;
const MOST_READS = 10_000_000;

interface Scope {
  /** Each tensor by its name. Stored ones are decoded when they are first needed. */
  readonly tensors: Map<string, () => Tensor>;
  /** Those of the call, inside a function. */
  readonly attributes: Attributes;
}

type Attributes = ReadonlyMap<string, Attribute>;

/** By name, with each that refers to the calling node's replaced by that one. */
function resolved(attributes: readonly Attribute[], callers: Attributes): Attributes {
  return new Map(
    attributes.flatMap((attribute) => {
      const given = attribute.reference ? callers.get(attribute.reference) : attribute;
      return given ? [[attribute.name, given]] : [];
    }),
  );
}

function find({ tensors }: Scope, name: string): Tensor {
  return tensors.get(name)?.() ?? refuse(`never gives ${show(name)} a value. Export it again`);
}

export class GraphRunner {
  #nodes = 0;
  #reads = 0;

  constructor(
    private readonly file: OnnxFile,
    private readonly perceptron: Perceptron,
  ) {}

  outputs(inputs: ReadonlyMap<string, Tensor>): Tensor[] {
    const tensors = new Map(Array.from(inputs, ([name, tensor]) => [name, () => this.#kept(tensor)]));
    return this.#graph(this.file.graph, { tensors, attributes: new Map() });
  }

  #graph({ nodes, constants, outputs }: Graph, outer: Scope): Tensor[] {
    const scope = { ...outer, tensors: new Map(outer.tensors) };
    for (const stored of constants) {
      let tensor: Tensor | undefined;
      scope.tensors.set(stored.name, () => (tensor ??= this.#kept(decodeTensor(this.file, stored))));
    }
    this.#run(nodes, scope);
    return outputs.map(({ name }) => find(scope, name));
  }

  #run(nodes: readonly GraphNode[], scope: Scope): void {
    for (const node of nodes) {
      if (++this.#nodes > MOST_NODES) refuse(`has over ${MOST_NODES} steps. Export a plain chain of layers`);
      const attributes = resolved(node.attributes, scope.attributes);
      for (const [place, result] of this.#results(node, attributes, scope).entries()) {
        const tensor = this.#kept(result);
        scope.tensors.set(node.outputs[place], () => tensor);
      }
    }
  }

  #results(node: GraphNode, attributes: Attributes, scope: Scope): Tensor[] {
    const { operator, domain, overload } = node;
    const given = node.inputs.map((name) => (name === "" ? undefined : find(scope, name)));
    const local = this.file.functions.find(
      (each) => each.name === operator && each.domain === domain && each.overload === overload,
    );
    if (local) {
      const inner: Scope = {
        tensors: new Map(),
        attributes: new Map([...resolved(local.defaults, attributes), ...attributes]),
      };
      for (const [place, tensor] of given.entries())
        if (tensor) inner.tensors.set(local.inputs[place], () => tensor);
      this.#run(local.nodes, inner);
      return local.outputs.map((name) => find(inner, name));
    }
    // Exporters branch on shapes, which are known here.
    if (operator === "If" && given[0]) {
      const branch = attributes.get(listOf(given[0])[0] ? "then_branch" : "else_branch")?.graph;
      if (branch) return this.#graph(branch, scope);
    }
    const apply = (STANDARD_DOMAINS.includes(domain) && OPERATORS.get(operator)) || refuseOperator(operator);
    return [apply(this.#call(node, attributes, given))].flat();
  }

  #call(node: GraphNode, attributes: Attributes, given: readonly (Tensor | undefined)[]): Call {
    const attribute = (name: string): Tensor | undefined => {
      const stored = attributes.get(name);
      return stored && decodeAttribute(this.file, stored);
    };
    const list = (name: string, input = -1): number[] | undefined => {
      const tensor = attribute(name) ?? given[input];
      return tensor && listOf(tensor);
    };
    return {
      operator: node.operator,
      inputs: given.filter((tensor) => tensor !== undefined),
      outputCount: node.outputs.length,
      perceptron: this.perceptron,
      optional: (input) => given[input],
      attribute,
      list,
      number: (name, fallback) => list(name)?.[0] ?? fallback,
      text: (name) => attributes.get(name)?.text,
    };
  }

  /** The same tensor, which works out each value once: an activation must not make its neuron twice. */
  #kept(tensor: Tensor): Tensor {
    const { shape } = tensor;
    if (!shape.every((size) => Number.isSafeInteger(size) && size >= 0)) refuseShapes(shape);
    const values = new Map<number, Value>();
    return {
      ...tensor,
      at: (index) => {
        if (++this.#reads > MOST_READS) refuse("is too large. Use fewer or narrower layers");
        const place = placeOf(shape, index);
        const value = values.get(place) ?? tensor.at(index);
        if (typeof value !== "number") values.set(place, value);
        return value;
      },
    };
  }
}
