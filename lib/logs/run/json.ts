import type { JsonSchema } from "./mcap-file.js";

const ARRAY_TYPES = { Float32Array, Float64Array, Int32Array, Uint8Array } as const;

interface Tagged {
  readonly $number?: string;
  readonly $array?: string;
  readonly base64: string;
}

/** JSON that keeps typed arrays, non-finite numbers and −0, for what a replay must get back exactly. */
export function toExactJson(value: unknown): string {
  return JSON.stringify(value, (_key, item: unknown) => {
    if (typeof item === "number" && !Number.isFinite(item)) return { $number: String(item) };
    if (Object.is(item, -0)) return { $number: "-0" };
    if (!ArrayBuffer.isView(item)) return item;
    const base64 = Buffer.from(item.buffer, item.byteOffset, item.byteLength).toString("base64");
    return { $array: item.constructor.name, base64 };
  });
}

export function fromExactJson(text: string): unknown {
  if (!text.includes('{"$')) return JSON.parse(text);
  return JSON.parse(text, (_key, item: Tagged | null) => {
    if (item?.$number !== undefined) return Number(item.$number);
    if (item?.$array === undefined || !Object.hasOwn(ARRAY_TYPES, item.$array)) return item;
    const { buffer } = new Uint8Array(Buffer.from(item.base64, "base64"));
    return new ARRAY_TYPES[item.$array as keyof typeof ARRAY_TYPES](buffer);
  });
}

/** Bytes in a message. Its schema marks them, so that a viewer decodes them. */
export class Base64 {
  constructor(private readonly bytes: Buffer) {}

  toJSON(): string {
    return this.bytes.toString("base64");
  }
}

function describe(value: unknown): object {
  if (value instanceof Base64) return { type: "string", contentEncoding: "base64" };
  if (Array.isArray(value)) return { type: "array", items: describe(value[0] ?? 0) };
  if (typeof value !== "object") return { type: typeof value };
  const fields = ArrayBuffer.isView(value) ? [] : Object.entries(value ?? {});
  const present = fields.filter(([, field]) => field !== undefined && field !== null);
  return {
    type: "object",
    properties: Object.fromEntries(present.map(([key, field]) => [key, describe(field)])),
  };
}

/** The schema of messages shaped like `example`. Viewers list a channel's fields from it. */
export function schemaOf(title: string, example: object): JsonSchema {
  return { title, ...describe(example) };
}
