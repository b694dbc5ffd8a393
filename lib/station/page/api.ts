import { currentToken } from "./token.js";

const TIMEOUT_MS = 3000;

export class TokenError extends Error {}

/** Rejects with the station's own words if it refuses. */
export async function request(method: "GET" | "POST", route: string, body?: object): Promise<Response> {
  const token = currentToken();
  if (!/^[ -~]+$/.test(token)) throw new TokenError("There is no token.");
  const abort = new AbortController();
  setTimeout(() => abort.abort(), TIMEOUT_MS);
  const response = await fetch(route, {
    method,
    headers: { Authorization: `Bearer ${token}` },
    body: body && JSON.stringify(body),
    signal: abort.signal,
  }).catch(() => {
    throw new Error("The station did not answer.");
  });
  if (response.ok) return response;
  const { error }: { error: string } = await response.json();
  throw response.status === 401 ? new TokenError(error) : new Error(error);
}
