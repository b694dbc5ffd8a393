// The keys of a schema: their defaults and limits from the schema itself, and their comments from its type.
import type { Type } from "typescript/sync";
import { z } from "zod";
import type { Compiler } from "./compiler.js";
import { type Entry, identityOf } from "./entries.js";

type Schema = z.core.$ZodType;

/** The schemas that check the value as it is written, without their wrappers. */
function alternativesOf(schema: Schema): Schema[] {
  if (schema instanceof z.ZodDiscriminatedUnion) return [schema];
  if (schema instanceof z.ZodUnion) return schema.options.flatMap(alternativesOf);
  if (schema instanceof z.ZodPipe)
    return alternativesOf(schema.in instanceof z.ZodTransform ? schema.out : schema.in);
  if (schema instanceof z.ZodArray) return [schema, ...alternativesOf(schema.element)];
  if (schema instanceof z.ZodRecord) return alternativesOf(schema.valueType);
  const { def } = schema._zod;
  return "innerType" in def ? alternativesOf(def.innerType as Schema) : [schema];
}

/** As it would be written in YAML. */
export function showValue(value: unknown): string {
  if (typeof value === "number") {
    const isExtreme = value !== 0 && Math.abs(Math.log10(Math.abs(value))) >= 6;
    if (isExtreme) return value.toExponential().replace("+", "");
    return String(value).length > 8 ? value.toPrecision(3) : String(value);
  }
  if (Array.isArray(value)) return `[${value.map(showValue).join(", ")}]`;
  if (typeof value !== "object" || value === null) return String(value);
  const pairs = Object.entries(value).map(([key, inner]) => `${key}: ${showValue(inner)}`);
  return `{${pairs.join(", ")}}`;
}

function rangeOf(schema: z.ZodNumber): string[] {
  const bound = (value: number | null): number | undefined =>
    value !== null && Math.abs(value) < Number.MAX_SAFE_INTEGER ? value : undefined;
  const [low, high] = [bound(schema.minValue), bound(schema.maxValue)];
  if (low === undefined) return high === undefined ? [] : [`≤${showValue(high)}`];
  const isOpen = low === 0 && !schema.safeParse(0).success;
  if (high === undefined) return [`${isOpen ? ">" : "≥"}${showValue(low)}`];
  return [low === -high ? `±${showValue(high)}` : `${isOpen ? ">" : ""}${showValue(low)}–${showValue(high)}`];
}

function limitsOf(schema: Schema): string[] {
  if (schema instanceof z.ZodNumber) return rangeOf(schema);
  if (!(schema instanceof z.ZodArray)) return [];
  const { maxItems } = z.toJSONSchema(schema, { io: "input", unrepresentable: "any" });
  return [maxItems === undefined ? "list" : `list of ≤${showValue(maxItems)}`];
}

function choicesOf(schema: Schema): unknown[] {
  return schema instanceof z.ZodEnum
    ? schema.options
    : schema instanceof z.ZodLiteral
      ? [...schema.values]
      : [];
}

function ownDefault(schema: Schema): unknown {
  return schema instanceof z.ZodDefault || schema instanceof z.ZodPrefault
    ? schema.def.defaultValue
    : undefined;
}

/** The defaults of keys whose schemas have none, as text for each preset. */
export type PresetDefaults = (path: readonly string[]) => { paper?: string; race?: string };

function factsOf(schema: Schema, presets: ReturnType<PresetDefaults>): string[] {
  const own = ownDefault(schema);
  const shown = own === undefined ? presets.paper : showValue(own);
  const usual = shown === "{}" || shown === "[]" ? undefined : shown;
  const alternatives = alternativesOf(schema);
  const choices = alternatives.flatMap(choicesOf).map(showValue);
  const isChoice = usual !== undefined && choices.includes(usual);
  const listed = choices.map((choice) => (choice === usual ? `**${choice}**` : choice)).join("/");
  return [
    z.safeParse(schema, undefined).success ? "" : "required",
    usual === undefined || isChoice ? "" : `**${usual}**`,
    // A lone choice, such as `false` in place of a section, would read as a default.
    choices.length > 1 ? listed : "",
    presets.race === undefined ? "" : `race: **${presets.race}**`,
    ...alternatives.flatMap(limitsOf),
    choices.length === 1 ? `or ${listed}` : "",
  ].filter(Boolean);
}

export class SchemaKeys {
  constructor(
    private readonly compiler: Compiler,
    private readonly presetDefaults: PresetDefaults = () => ({}),
  ) {}

  /** The keys under `schema`, whose values have one of `types`. */
  under(schema: Schema, types: readonly Type[], path: readonly string[] = []): Entry[] {
    const objects = types.flatMap((type) => this.compiler.objectsIn(type));
    return alternativesOf(schema).flatMap((inner) => {
      if (inner instanceof z.ZodDiscriminatedUnion) return this.#variants(inner, objects, path);
      if (!(inner instanceof z.ZodObject)) return [];
      return Object.entries<Schema>(inner.shape).map(([name, key]) =>
        this.#key(key, objects, [...path, name]),
      );
    });
  }

  #key(schema: Schema, owners: readonly Type[], path: readonly string[]): Entry {
    const { checker } = this.compiler;
    const name = path[path.length - 1];
    const symbols = owners.flatMap((owner) => checker.getPropertyOfType(owner, name) ?? []);
    const children = this.under(schema, checker.getTypeOfSymbol(symbols), path);
    return {
      name,
      facts: factsOf(schema, children.length > 0 ? {} : this.presetDefaults(path)),
      comment: symbols.map((symbol) => this.compiler.commentOf(symbol)).find(Boolean) ?? "",
      children,
    };
  }

  /** First the keys that all kinds share. Each kind then has the comment of the key that chooses it. */
  #variants(union: z.ZodDiscriminatedUnion, objects: readonly Type[], path: readonly string[]): Entry[] {
    const { checker } = this.compiler;
    const { discriminator } = union.def;
    const variants = (union.options as z.ZodObject[]).map((option) => {
      const [kind] = choicesOf(option.shape[discriminator]);
      const own = objects.filter((object) => {
        const type = checker.getTypeOfPropertyOfType(object, discriminator);
        return type?.isStringLiteralType() && type.value === kind;
      });
      const keys = this.under(option, own, path);
      const comment = keys.find(({ name }) => name === discriminator)?.comment ?? "";
      const children = keys.filter(({ name }) => name !== discriminator);
      return { name: `${discriminator}: ${kind}`, facts: [], comment, children, isVariant: true };
    });
    const isShared = (key: Entry): boolean =>
      key.comment !== "" &&
      variants.every(({ children }) => children.some((other) => identityOf(other) === identityOf(key)));
    return [
      ...variants[0].children.filter(isShared),
      ...variants.map((variant) => ({
        ...variant,
        children: variant.children.filter((key) => !isShared(key)),
      })),
    ];
  }
}
