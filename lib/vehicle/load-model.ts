import * as fs from "node:fs";
import * as path from "node:path";
import { InputError, show, suggest } from "../base/errors.js";
import { MEGABYTE, PACKAGE_ROOT, readBytes } from "../base/files.js";
import { decodeText } from "../base/text.js";
import { modelFromText } from "./formats/model-file.js";
import { BUILT_IN_MODELS, KINDS, type VehicleModel } from "./model.js";

const MAX_MODEL_BYTES = 32 * MEGABYTE;
/** Every ONNX file starts with the tag of its format's version. */
const ONNX_FIRST_BYTE = 0x08;

/** Where `npm run models` writes the built-in models that are fitted. */
export function builtInFile(name: string): string {
  return path.join(PACKAGE_ROOT, "assets/models", `${name}.json`);
}

async function readModel(file: string): Promise<VehicleModel> {
  const { name, ext } = path.parse(file);
  const bytes = readBytes(file, MAX_MODEL_BYTES);
  if (bytes.toString("latin1", 0, 2) === "PK") {
    return (await import("./formats/npz-model.js")).readNpzModel(file, name);
  }
  if (bytes[0] === ONNX_FIRST_BYTE || ext.toLowerCase() === ".onnx") {
    const dynamics = (await import("./formats/onnx/network.js")).readOnnxNetwork(file);
    return { name, dynamics, lagS: { steering: 0, throttle: 0 } };
  }
  return modelFromText(decodeText(bytes), name, file);
}

/** Loads a built-in model by name, or a JSON, npz or ONNX file. */
export async function loadModel(source: string): Promise<VehicleModel> {
  if (typeof source !== "string") {
    throw new InputError(`loadModel was given ${show(source)}. Give a path or a built-in's name.`);
  }
  const physical = Object.values(KINDS)
    .flatMap(({ builtIn = [] }) => builtIn)
    .find(({ name }) => name === source);
  if (physical) return structuredClone(physical);
  if (BUILT_IN_MODELS.includes(source)) return readModel(builtInFile(source));
  if (/^[\w-]*$/.test(source) && !fs.existsSync(source)) {
    throw new InputError(
      `There is no model file or built-in model ${show(source)}. ${suggest(source, BUILT_IN_MODELS)}`,
    );
  }
  return readModel(source);
}
