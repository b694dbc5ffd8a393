import { z } from "zod";
import { InputError, lineAt, messageOf } from "../../base/errors.js";
import { check, section } from "../../base/schema.js";
import { KINDS, type VehicleModel } from "../model.js";
import { modelShape } from "../model-kind.js";

const FORMAT = "mppi-model";
const VERSION = 1;

const [firstKind, ...otherKinds] = Object.values(KINDS).map(({ schema }) => schema);

const fileSchema = section({
  format: z.literal(FORMAT),
  version: z.literal(VERSION),
  ...modelShape,
  dynamics: z.discriminatedUnion("kind", [firstKind, ...otherKinds]),
});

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
  const { format: _format, version: _version, ...rest } = check(fileSchema, document, file);
  return { name, ...rest };
}

/** JSON with each list of numbers on one line. Refuses a model that could not be read back. */
export function modelToText({ name, dynamics, ...rest }: VehicleModel): string {
  const stored = KINDS[dynamics.kind]?.stored?.(dynamics);
  const document = { format: FORMAT, version: VERSION, ...rest, dynamics: stored ?? dynamics };
  // The check fills in defaults and puts the keys in order, but it would also turn stored lists back into arrays.
  const checked = check(fileSchema, document, `The model ${name}`);
  const text = JSON.stringify({ ...checked, dynamics: stored ?? checked.dynamics }, null, 2);
  return `${text.replace(/\[[^[\]{}]*\]/g, (list) => list.replace(/\s+/g, "").replaceAll(",", ", "))}\n`;
}
