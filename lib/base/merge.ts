function isPlain(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}

/** `base` with the keys of `over` on top, at every depth. Lists are replaced whole. Changes neither. */
export function merge<Base extends object>(base: Base, over: object): Base {
  const merged = new Map<string, unknown>(Object.entries(base));
  for (const [key, value] of Object.entries(over)) {
    const under = merged.get(key);
    if (value !== undefined) merged.set(key, isPlain(under) && isPlain(value) ? merge(under, value) : value);
  }
  return Object.fromEntries(merged) as Base;
}
