import { z } from "zod";
import { InputError, lineAt, messageOf } from "../../base/errors.js";
import { MAX_NETWORK_LAYERS, MAX_NETWORK_WIDTH, type NetworkLayer } from "../../base/network.js";
import { check, section } from "../../base/schema.js";
import { controlMeaningSchema } from "../meaning.js";
import { BASIS_TERMS, type Dynamics, MODEL_INPUTS, type VehicleModel } from "../model.js";

const FORMAT = "mppi-model";
const VERSION = 1;
const RATES = 4;

const weight = z.number().min(-1e30).max(1e30);
const positive = z.number().min(1e-6).max(1e9);
const force = z.number().min(0).max(1e9);
const seconds = z.number().min(0).max(2);
const range = z.tuple([weight, weight]).refine(([low, high]) => low <= high, "Put the lower number first");
const ranges = section({
  roll: range,
  vx: range,
  vy: range,
  yawRate: range,
  steering: range,
  throttle: range,
});

const layerSchema = section({
  weights: z.array(z.array(weight)),
  biases: z.array(weight).min(1).max(MAX_NETWORK_WIDTH),
});

function layersFit(layers: readonly z.output<typeof layerSchema>[]): boolean {
  const fits = layers.every(({ weights, biases }, index) => {
    const inputs = index === 0 ? MODEL_INPUTS.length : layers[index - 1].biases.length;
    return weights.length === biases.length && weights.every((row) => row.length === inputs);
  });
  return fits && layers.at(-1)?.biases.length === RATES;
}

const dynamicsSchema = z.discriminatedUnion("kind", [
  section({
    kind: z.literal("network"),
    activation: z.enum(["tanh", "relu"]),
    layers: z
      .array(layerSchema)
      .max(MAX_NETWORK_LAYERS)
      .refine(layersFit, "They must lead from 6 inputs to 4 outputs, with a row of weights for each bias"),
  }),
  section({ kind: z.literal("basis"), weights: z.array(z.array(weight).length(BASIS_TERMS)).length(RATES) }),
  section({
    kind: z.literal("bicycle"),
    massKg: positive,
    yawInertiaKgM2: positive,
    frontAxleM: positive,
    rearAxleM: positive,
    frontStiffnessNPerRad: positive,
    rearStiffnessNPerRad: positive,
    friction: positive,
    steeringRangeRad: z.number().positive().max(1.2),
    steeringOffsetRad: z.number().min(-0.3).max(0.3).default(0),
    motorForceN: positive,
    brakeForceN: force,
    rollingForceN: force.default(0),
    dampingNPerMps: force.default(0),
    dragNPerMps2: force.default(0),
  }),
]);

const fileSchema = section({
  format: z.literal(FORMAT),
  version: z.literal(VERSION),
  lagS: section({ steering: seconds.default(0), throttle: seconds.default(0) }).prefault({}),
  delayS: seconds.optional(),
  restThrottle: range.optional(),
  controls: controlMeaningSchema.optional(),
  dataRange: ranges.optional(),
  inputLimits: ranges.optional(),
  dynamics: dynamicsSchema,
});

function dynamicsFrom(stored: z.output<typeof dynamicsSchema>): Dynamics {
  if (stored.kind === "bicycle") return stored;
  if (stored.kind === "basis") return { ...stored, weights: Float32Array.from(stored.weights.flat()) };
  const layers = stored.layers.map(({ weights, biases }) => ({
    weights: Float32Array.from(weights.flat()),
    biases: Float32Array.from(biases),
  }));
  return { ...stored, layers };
}

/** V8 gives a position, or quotes ten characters each side of it, or neither at the text's end. */
function locateFault(text: string, message: string): { cause: string; position: number } {
  const quoted = /^(Unexpected token '.'), (\.{3})?"(.*)"(?:\.{3})? is not valid JSON$/s.exec(message);
  if (!quoted)
    return { cause: message, position: Number(/position (\d+)/.exec(message)?.[1] ?? text.length) };
  const [, cause, isInside, excerpt] = quoted;
  return { cause, position: isInside ? text.indexOf(excerpt) + 10 : 0 };
}

function parseJson(text: string, file: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    if (!text.includes(FORMAT)) return undefined;
    const { cause, position } = locateFault(text, messageOf(error));
    const line = lineAt(text, position);
    throw new InputError(
      `${file} is cut off or is not valid JSON, by line ${line}: ${cause}. Correct it or copy it again.`,
    );
  }
}

/** The file holds no name, so that the same fit gives the same bytes wherever it is saved. */
export function modelFromText(text: string, name: string, file: string): VehicleModel {
  const document = parseJson(text, file);
  const { format, version } = (document ?? {}) as Record<string, unknown>;
  if (format !== FORMAT) {
    throw new InputError(
      `${file} is not a model. Name one from "mppi fit", an AutoRally .npz or an .onnx file.`,
    );
  }
  if (typeof version === "number" && version > VERSION) {
    throw new InputError(
      `${file} is a model of version ${version}, and this mppi reads up to ${VERSION}. Upgrade it.`,
    );
  }
  const { format: _format, version: _version, dynamics, ...rest } = check(fileSchema, document, file);
  return { name, ...rest, dynamics: dynamicsFrom(dynamics) };
}

/** The fewest digits that read back as the same float32. */
function shortest(value: number): number {
  for (let digits = 1; digits < 9; digits++) {
    const rounded = Number(value.toPrecision(digits));
    if (Math.fround(rounded) === Math.fround(value)) return rounded;
  }
  return Number(value.toPrecision(9));
}

function matrix(values: Float32Array, rows: number): number[][] {
  const width = values.length / rows;
  return Array.from({ length: rows }, (_, row) =>
    Array.from(values.subarray(row * width, (row + 1) * width), shortest),
  );
}

function storedDynamics(dynamics: Dynamics): object {
  if (dynamics.kind === "bicycle") return dynamics;
  if (dynamics.kind === "basis") return { kind: dynamics.kind, weights: matrix(dynamics.weights, RATES) };
  const stored = ({ weights, biases }: NetworkLayer): object => ({
    weights: matrix(weights, biases.length),
    biases: Array.from(biases, shortest),
  });
  return { kind: dynamics.kind, activation: dynamics.activation, layers: dynamics.layers.map(stored) };
}

/** JSON with each list of numbers on one line. Refuses a model that could not be read back. */
export function modelToText({ name, dynamics, ...rest }: VehicleModel): string {
  const document = { format: FORMAT, version: VERSION, ...rest, dynamics: storedDynamics(dynamics) };
  const text = JSON.stringify(check(fileSchema, document, `The model ${name}`), null, 2);
  return `${text.replace(/\[[^[\]{}]*\]/g, (list) => list.replace(/\s+/g, "").replaceAll(",", ", "))}\n`;
}
