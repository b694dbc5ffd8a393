import { STAMP_HEADER } from "../protocol.js";
import { currentToken } from "./token.js";

const TIMEOUT_MS = 3000;

export class TokenError extends Error {}

/** The request may or may not have arrived. */
export class NoAnswerError extends Error {}

export interface Change {
  readonly body: object;
  /** Of the newest frame on the page. */
  readonly stampMs: number;
}

/** Gives the answer's text. Rejects with the station's own words if it refuses. */
export async function request(method: "GET" | "POST", route: string, change?: Change): Promise<string> {
  const token = currentToken();
  if (!/^[ -~]+$/.test(token)) throw new TokenError("There is no token.");
  const abort = new AbortController();
  setTimeout(() => abort.abort(), TIMEOUT_MS);
  const unanswered = (): never => {
    throw new NoAnswerError("The station did not answer.");
  };
  const response = await fetch(route, {
    method,
    headers: { Authorization: `Bearer ${token}`, ...(change && { [STAMP_HEADER]: `${change.stampMs}` }) },
    body: change && JSON.stringify(change.body),
    signal: abort.signal,
  }).catch(unanswered);
  if (response.ok) return response.text().catch(unanswered);
  // What is not JSON comes from a proxy that could not reach the station.
  const { error }: { error: string } = await response.json().catch(unanswered);
  throw response.status === 401 ? new TokenError(error) : new Error(error);
}
