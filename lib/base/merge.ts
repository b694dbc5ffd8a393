function isPlain(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}

/**
 * `base` with the keys of `over` on top, at every depth; neither is changed. An undefined value, such as a flag
 * that was not given, is skipped. A list replaces the old value whole, and so does whatever `replaces` picks.
 */
export function merge<Base extends object>(
  base: Base,
  over: object,
  replaces?: (value: unknown, old: unknown) => boolean,
): Base {
  const merged = new Map<string, unknown>(Object.entries(base));
  for (const [key, value] of Object.entries(over)) {
    const old = merged.get(key);
    if (replaces?.(value, old)) merged.set(key, value);
    else if (isPlain(old) && isPlain(value)) merged.set(key, merge(old, value, replaces));
    else if (value !== undefined) merged.set(key, value);
  }
  return Object.fromEntries(merged) as Base;
}
