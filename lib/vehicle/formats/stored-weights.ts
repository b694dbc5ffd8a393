// Matrices and networks as model files hold them.
import { z } from "zod";
import { MAX_NETWORK_LAYERS, MAX_NETWORK_WIDTH, type Network } from "../../base/network.js";
import { section } from "../../base/schema.js";

/** It must fit float32, with room to spare. */
export const storedNumber = z.number().min(-1e30).max(1e30);

const flat = (rows: number[][]): Float32Array => Float32Array.from(rows.flat());

export function matrixSchema(rows: number, columns: number): z.ZodType<Float32Array> {
  return z.array(z.array(storedNumber).length(columns)).length(rows).transform(flat);
}

const layerSchema = section({
  weights: z.array(z.array(storedNumber)),
  biases: z.array(storedNumber).min(1).max(MAX_NETWORK_WIDTH),
});

export function networkShape(
  inputs: number,
  outputs: number,
): { [Key in keyof Network]: z.ZodType<Network[Key]> } {
  const areJoined = (layers: readonly z.output<typeof layerSchema>[]): boolean =>
    layers.at(-1)?.biases.length === outputs &&
    layers.every(({ weights, biases }, index) => {
      const width = index === 0 ? inputs : layers[index - 1].biases.length;
      return weights.length === biases.length && weights.every((row) => row.length === width);
    });
  return {
    activation: z.enum(["tanh", "relu"]),
    layers: z
      .array(layerSchema)
      .max(MAX_NETWORK_LAYERS)
      .refine(
        areJoined,
        `They must lead from ${inputs} inputs to ${outputs} outputs, with a row of weights for each bias`,
      )
      .transform((layers) =>
        layers.map(({ weights, biases }) => ({ weights: flat(weights), biases: Float32Array.from(biases) })),
      ),
  };
}

/** The fewest digits that read back as the same float32. */
function shortest(value: number): number {
  for (let digits = 1; digits < 9; digits++) {
    const rounded = Number(value.toPrecision(digits));
    if (Math.fround(rounded) === Math.fround(value)) return rounded;
  }
  return Number(value.toPrecision(9));
}

export function storedMatrix(values: Float32Array, rows: number): number[][] {
  const width = values.length / rows;
  return Array.from({ length: rows }, (_, row) =>
    Array.from(values.subarray(row * width, (row + 1) * width), shortest),
  );
}

export function storedNetwork({ activation, layers }: Network): object {
  return {
    activation,
    layers: layers.map(({ weights, biases }) => ({
      weights: storedMatrix(weights, biases.length),
      biases: Array.from(biases, shortest),
    })),
  };
}
