import { createHash } from "node:crypto";
import * as fs from "node:fs";
import * as path from "node:path";
import { z } from "zod";
import { codeOf, InputError } from "../base/errors.js";
import { fileError, MEGABYTE, writeAtomic } from "../base/files.js";
import { readText } from "../base/text.js";

const STORE_VERSION = 1;
const envelopeSchema = z.object({ version: z.int(), value: z.unknown() });

/** A short name for plain data, the same on every machine and for any order of keys. */
export function fingerprint(data: unknown): string {
  const hash = (content: string | NodeJS.ArrayBufferView): string =>
    createHash("sha256").update(content).digest("hex").slice(0, 16);
  const canonical = (_key: string, value: unknown): unknown => {
    if (ArrayBuffer.isView(value)) return hash(value as NodeJS.ArrayBufferView);
    if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
    return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
  };
  return hash(JSON.stringify(data, canonical));
}

/** Results kept in a folder, one JSON file each, so that work resumes after a kill and processes can share it. */
export class ResultStore<Value> {
  constructor(
    readonly folder: string,
    private readonly schema: z.ZodType<Value>,
  ) {}

  /** A damaged file counts as missing, so its job runs again. */
  get(name: string): Value | undefined {
    const file = this.fileOf(name);
    if (!fs.existsSync(file)) return undefined;
    const envelope = envelopeSchema.safeParse(parseJson(readText(file, 256 * MEGABYTE))).data;
    if (envelope && envelope.version > STORE_VERSION) {
      throw new InputError(
        `${file} has version ${envelope.version}, but this mppi reads up to ${STORE_VERSION}. Upgrade it.`,
      );
    }
    return this.schema.safeParse(envelope?.value).data;
  }

  put(name: string, value: Value): void {
    try {
      fs.mkdirSync(this.folder, { recursive: true });
    } catch (error) {
      if (codeOf(error) !== "EEXIST") throw fileError("write", this.folder, error);
      throw new InputError(`Cannot keep results in ${this.folder}: it is a file. Name a folder.`);
    }
    writeAtomic(this.fileOf(name), `${JSON.stringify({ version: STORE_VERSION, value })}\n`);
  }

  fileOf(name: string): string {
    return path.join(this.folder, `${name}.json`);
  }
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
