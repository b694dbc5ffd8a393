// Maps and networks in `params`: checked, and usable from ordinary JavaScript.
import type { NativeMap } from "../addon.js";
import { InputError } from "../base/errors.js";
import { type Grid, MAX_GRID_CELLS, MAX_GRID_SIDE, sampleGrid } from "../base/grid.js";
import { MAX_NETWORK_LAYERS, MAX_NETWORK_WIDTH, type Network, type NetworkLayer } from "../base/network.js";
import { placeMap } from "../control/problem.js";

/** A network as people have it: weights may be one flat array, or an array for each output. */
interface NetworkSource {
  readonly activation: Network["activation"];
  readonly layers: readonly {
    readonly weights: ArrayLike<number> | readonly ArrayLike<number>[];
    readonly biases: ArrayLike<number>;
  }[];
}

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

export class MapParam {
  /** The kernel measures positions from here, the middle, so that float32 holds them. */
  readonly origin: readonly [x: number, y: number];
  readonly placed: NativeMap;
  readonly grid: Grid;

  constructor(grid: Grid, label: string) {
    const { columns, rows, xMin, xMax, yMin, yMax, values } = grid;
    const isSide = (cells: number): boolean =>
      Number.isInteger(cells) && cells >= 2 && cells <= MAX_GRID_SIDE;
    if (!isSide(columns) || !isSide(rows) || columns * rows > MAX_GRID_CELLS) {
      throw new InputError(
        `${label} has ${columns} × ${rows} cells. A map needs 2 to ${MAX_GRID_SIDE} columns and rows, and at ` +
          `most ${MAX_GRID_CELLS} cells.`,
      );
    }
    if (!isList(values) || values.length !== columns * rows)
      throw new InputError(`${label}.values must have a number for each of ${columns} × ${rows} cells.`);
    if (![xMax - xMin, yMax - yMin].every((side) => side > 0 && side < Infinity))
      throw new InputError(`${label} needs finite bounds, with xMin below xMax and yMin below yMax.`);
    const floats = values instanceof Float32Array ? values : Float32Array.from(values);
    this.grid = { columns, rows, xMin, xMax, yMin, yMax, values: floats };
    this.origin = [(xMin + xMax) / 2, (yMin + yMax) / 2];
    this.placed = placeMap(this.grid, ...this.origin);
  }

  /** Bilinear between the cells' centres. Beyond the border it is the border's value. */
  readonly at = (x: number, y: number): number => sampleGrid(this.grid, x, y);
}

function checkedLayer(layer: NetworkSource["layers"][number], label: string): NetworkLayer {
  const floats = (values: unknown): Float32Array =>
    Float32Array.from(
      isList(values) ? Array.from(values).flatMap((row) => (isList(row) ? Array.from(row) : row)) : [],
      Number,
    );
  const [weights, biases] = [floats(layer?.weights), floats(layer?.biases)];
  const isWidth = (width: number): boolean =>
    Number.isInteger(width) && width >= 1 && width <= MAX_NETWORK_WIDTH;
  if (!isWidth(biases.length) || !isWidth(weights.length / biases.length)) {
    throw new InputError(
      `${label} has ${weights.length} weights and ${biases.length} biases. It needs a bias and a row of ` +
        `weights for each output, with 1 to ${MAX_NETWORK_WIDTH} inputs and outputs.`,
    );
  }
  if (!weights.every(Number.isFinite) || !biases.every(Number.isFinite))
    throw new InputError(`${label} has a value that is not a finite number. Train or export it again.`);
  return { weights, biases };
}

export class NetworkParam {
  readonly network: Network;
  readonly inputs: number;
  readonly outputs: number;

  constructor({ activation, layers: given }: NetworkSource, label: string) {
    if (activation !== "tanh" && activation !== "relu")
      throw new InputError(`${label}.activation must be "tanh" or "relu".`);
    if (given.length < 1 || given.length > MAX_NETWORK_LAYERS)
      throw new InputError(`${label} has ${given.length} layers. Use 1 to ${MAX_NETWORK_LAYERS}.`);
    const layers = given.map((layer, index) => checkedLayer(layer, `${label}.layers[${index}]`));
    this.network = { activation, layers };
    this.inputs = layers[0].weights.length / layers[0].biases.length;
    this.outputs = layers.reduce((arriving, { weights, biases }, index) => {
      if (weights.length === arriving * biases.length) return biases.length;
      throw new InputError(
        `${label}.layers[${index}] takes ${weights.length / biases.length} inputs, but the layer before ` +
          `gives ${arriving}. Check the order of the layers.`,
      );
    }, this.inputs);
  }

  readonly run = (inputs: ArrayLike<number>): number[] => {
    if (inputs.length !== this.inputs)
      throw new InputError(`The network takes ${this.inputs} inputs, but is given ${inputs.length}.`);
    const { activation, layers } = this.network;
    const activate = activation === "tanh" ? Math.tanh : (sum: number): number => Math.max(sum, 0);
    let values = Array.from(inputs);
    for (const [layer, { weights, biases }] of layers.entries()) {
      const sums = Array.from(biases, (bias, row) =>
        values.reduce((sum, value, at) => sum + value * weights[row * values.length + at], bias),
      );
      values = layer < layers.length - 1 ? sums.map(activate) : sums;
    }
    return values;
  };
}

/** The map or network that `value` is or holds: a track gives its cost map, and a model its network. */
export function asResource(value: object, label: string): MapParam | NetworkParam | undefined {
  if (value instanceof MapParam || value instanceof NetworkParam) return value;
  if ("costAt" in value && "map" in value) return new MapParam(value.map as Grid, label);
  if ("values" in value && "columns" in value) return new MapParam(value as Grid, label);
  const isModel = "dynamics" in value && "lagS" in value;
  const network = (isModel ? value.dynamics : value) as NetworkSource;
  if (Array.isArray(network.layers) && (network.activation || network.layers[0]?.weights))
    return new NetworkParam(network, label);
  if (isModel) throw new InputError(`${label} is a model with no network. Load a network model.`);
  return undefined;
}
