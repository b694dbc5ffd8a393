export interface Finding {
  readonly name: string;
  /** A `fault` keeps mppi from running; a `warning` costs speed or a feature; a `note` says what was not checked. */
  readonly status: "ok" | "note" | "warning" | "fault";
  readonly detail: string;
}

const withStatus =
  (status: Finding["status"]) =>
  (name: string, detail: string): Finding => ({ name, status, detail });

export const ok = withStatus("ok");
export const note = withStatus("note");
export const warning = withStatus("warning");
export const fault = withStatus("fault");

export function hasFault(findings: readonly Finding[]): boolean {
  return findings.some(({ status }) => status === "fault");
}
