import type { InputRanges, ModelInput, ModelKind, ModelOf } from "./model-kind.js";
import { MODEL_INPUTS } from "./model-kind.js";
import { MODEL_KINDS } from "./models/index.generated.js";

export { type InputRanges, MODEL_INPUTS, type ModelInput };

type DynamicsOf<Kind> = Kind extends ModelKind<infer Own> ? Own : never;
export type Dynamics = DynamicsOf<(typeof MODEL_KINDS)[keyof typeof MODEL_KINDS]>;

/**
 * Plain data, with a `name` and the keys of a model file.
 *
 * Treat it as frozen.
 */
export type VehicleModel = ModelOf<Dynamics>;

/** The descriptor of each kind of dynamics. */
export const KINDS: Readonly<Record<Dynamics["kind"], ModelKind<Dynamics>>> = MODEL_KINDS;

export const BUILT_IN_MODELS: readonly string[] = Object.values(KINDS).flatMap(
  ({ builtIn = [], shipped = [] }) => [...builtIn.map(({ name }) => name), ...shipped],
);

/** What a small car spans when it is driven hard. */
const USUAL_RANGES: InputRanges = {
  roll: [-0.3, 0.3],
  vx: [0, 12],
  vy: [-3, 3],
  yawRate: [-3, 3],
  steering: [-1, 1],
  throttle: [-1, 1],
};

/** What each of the model's inputs spans in use, in the order of MODEL_INPUTS. */
export function inputRangesOf({ dataRange, inputLimits }: VehicleModel): InputRanges[ModelInput][] {
  return MODEL_INPUTS.map((name) => (dataRange ?? inputLimits ?? USUAL_RANGES)[name]);
}
