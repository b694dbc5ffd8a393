// The tuning form's fields, and the station's refusals in their words.
import type { Tuning } from "./protocol.js";

export interface Field {
  /** `targetSpeed`, or `weights.track`. */
  readonly key: string;
  /** What a message calls it, and how its label begins. */
  readonly name: string;
  /** The rest of its label. */
  readonly gloss?: string;
  readonly value: number;
}

export function fieldsOf({ targetSpeed, lambda, gamma, sigma, weights }: Tuning): Field[] {
  return [
    { key: "targetSpeed", name: "Target speed", gloss: ", m/s", value: targetSpeed },
    { key: "lambda", name: "λ (temperature)", value: lambda },
    { key: "gamma", name: "γ (control cost)", value: gamma },
    ...Object.entries(sigma).map(([name, value]) => ({ key: `sigma.${name}`, name: `σ ${name}`, value })),
    ...Object.entries(weights).map(([name, value]) => ({
      key: `weights.${name}`,
      name: `${name} weight`,
      value,
    })),
  ];
}

/** NaN unless the text is plainly one number. */
export function typedNumber(text: string): number {
  // A phone's keypad may have only a decimal comma, but 1,000 could also be a thousand.
  return /^\s*[1-9]\d{0,2},\d{3}\s*$/.test(text) ? Number.NaN : Number(text.replace(",", "."));
}

/** Values by their fields' keys, as `POST /api/tuning` takes them. */
export function changeOf(values: ReadonlyMap<string, number>): object {
  const change: Record<string, number | object> = {};
  for (const [path, value] of values) {
    const [key, inner] = path.split(".");
    change[key] = inner === undefined ? value : { ...(change[key] as object), [inner]: value };
  }
  return change;
}

export interface Complaint {
  /** The field to say it beside. Absent if it is about none. */
  readonly key?: string;
  readonly text: string;
}

/**
 * Each line of a refusal, with names in place of keys. It belongs to the first field that it names among those
 * `sent`: a λ below γ is refused in terms of γ, which nobody may have touched.
 */
export function complaintsOf(
  refusal: string,
  fields: readonly Field[],
  sent: readonly string[],
): Complaint[] {
  return refusal.split("\n").map((line) => {
    const named: string[] = [];
    const text = line.replace(/^(The change|setParams|setOptions): /, "").replace(/\w+(\.\w+)*/g, (word) => {
      named.push(word);
      return fields.find(({ key }) => key === word)?.name ?? word;
    });
    return { key: named.find((key) => sent.includes(key)), text };
  });
}
