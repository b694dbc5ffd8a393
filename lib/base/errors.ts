import { distance as editDistance } from "fastest-levenshtein";

/**
 * A fault in a file, setting or argument that you gave.
 *
 * Commands exit with status 2.
 */
export class InputError extends Error {
  /** @internal */
  override readonly name = "InputError";
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** An error's message without its full stop, to stand inside another sentence. */
export function clauseOf(error: unknown): string {
  return messageOf(error).replace(/\.$/, "");
}

/** The system's code of a failed call, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null)?.code;
  return typeof code === "string" ? code : undefined;
}

/** A value as a message shows it: short, on one line, and with text in quotes. */
export function show(value: unknown): string {
  if (value === undefined) return "missing";
  let text: string;
  try {
    text = typeof value === "object" || typeof value === "string" ? JSON.stringify(value) : String(value);
  } catch {
    text = "an object";
  }
  return text.length > 60 ? `${text.slice(0, 57)}...` : text;
}

/** The line, from 1, on which a position in a text lies. */
export function lineAt(text: string, position: number): number {
  return text.slice(0, position).split("\n").length;
}

/** The known name that `name` most resembles, if any is close. */
export function nearestName(name: string, known: readonly string[]): string | undefined {
  const plain = (text: string): string => text.slice(0, 64).toLowerCase().replace(/[-_ ]/g, "");
  const typed = plain(name);
  let best: string | undefined;
  let least = Math.max(2, typed.length / 3) + 0.5;
  for (const candidate of known) {
    const other = plain(candidate);
    const contained =
      Math.min(typed.length, other.length) > 3 && (other.includes(typed) || typed.includes(other));
    const distance = Math.min(editDistance(typed, other), contained ? 2.25 : Infinity);
    if (distance < least) [best, least] = [candidate, distance];
  }
  return best;
}

/** The sentence that follows "unknown name": the nearest known one, or else all of them. */
export function suggest(name: string, known: readonly string[]): string {
  const nearest = nearestName(name, known);
  if (nearest !== undefined) return `Did you mean "${nearest}"?`;
  return known.length > 0 ? `Use one of: ${known.join(", ")}.` : "Remove it.";
}
