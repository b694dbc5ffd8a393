/** The value at a path of keys within a decoded message. */
export function fieldAt(message: unknown, keys: readonly string[]): unknown {
  let value = message;
  for (const key of keys) value = (value as Record<string, unknown> | null | undefined)?.[key];
  return value;
}

/** As `fieldAt`, with true as 1 and false as 0; NaN for anything else that is no number. */
export function numberAt(message: unknown, keys: readonly string[]): number {
  const value = fieldAt(message, keys);
  return ["number", "bigint", "boolean"].includes(typeof value) ? Number(value) : Number.NaN;
}

/** A ROS message's header stamp in seconds, unless it has none or was never stamped. */
export function stampOf(message: unknown): number | undefined {
  const stamp = fieldAt(message, ["header", "stamp"]) as Partial<Record<string, number>> | undefined;
  const seconds = (stamp?.sec ?? 0) + (stamp?.nsec ?? stamp?.nanosec ?? 0) / 1e9;
  return seconds > 0 ? seconds : undefined;
}
