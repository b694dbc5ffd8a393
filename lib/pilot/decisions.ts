// Evidence is logged as its changes, since most of it stays the same from one decision to the next.
import type { Evidence } from "./supervisor.js";

/** These are made anew for each decision. The rest are readings, which are new when they are another object. */
const REBUILT = new Set(["checks", "source", "obstacleFeed", "rc"]);

export function changedKeys(before: Evidence | undefined, after: Evidence): object {
  const changed: Record<string, unknown> = {};
  for (const key of Object.keys({ ...before, ...after }) as (keyof Evidence)[]) {
    const [old, value] = [before?.[key], after[key]];
    const same = old === value || (REBUILT.has(key) && JSON.stringify(old) === JSON.stringify(value));
    if (!same && key !== "t") changed[key] = value ?? null;
  }
  return changed;
}

export function withChangedKeys(before: Evidence | undefined, t: number, changed: object): Evidence {
  const values = Object.entries(changed).map(([key, value]) => [key, value ?? undefined]);
  return { ...before, ...Object.fromEntries(values), t };
}
