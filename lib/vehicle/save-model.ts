import * as path from "node:path";
import { InputError } from "../base/errors.js";
import { writeAtomic } from "../base/files.js";
import { checkOutputs, MODEL } from "../base/outputs.js";
import { modelToText } from "./formats/model-file.js";
import type { VehicleModel } from "./model.js";

/** Refuses a name that `saveModel` would, before a model is fitted for it. */
export function checkModelName(file: string): void {
  if (path.extname(file).toLowerCase() === ".onnx") {
    throw new InputError(`Cannot write ${file}: mppi only reads ONNX. End the name in .json or .npz.`);
  }
}

/** Writes JSON, or AutoRally's format for `.npz`, and gives any warnings. */
export async function saveModel(file: string, model: VehicleModel): Promise<string[]> {
  checkModelName(file);
  await checkOutputs({}, { "saveModel's file": [file, MODEL] });
  if (path.extname(file).toLowerCase() === ".npz") {
    return (await import("./formats/npz-model.js")).writeNpzModel(file, model);
  }
  writeAtomic(file, modelToText(model));
  return [];
}
