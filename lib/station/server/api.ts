import type { IncomingMessage } from "node:http";
import { stringify } from "yaml";
import { InputError } from "../../base/errors.js";
import { STAMP_HEADER, type Status } from "../protocol.js";
import type { RemoteRun } from "../requests.js";
import { Refusal } from "./access.js";
import type { Content } from "./page-files.js";
import { RateLimit } from "./rate-limit.js";

export const MAX_MESSAGE_BYTES = 4096;
const REQUESTS_PER_S = 20;
/** However fast clients poll, the run is asked for its status no more often than this. */
const STATUS_REUSE_MS = 10;

interface Route {
  readonly method: "GET" | "POST";
  /** Never refused for its rate. */
  readonly unlimited?: boolean;
  answer(request: IncomingMessage, query: URLSearchParams): Promise<Content>;
}

export function json(value: unknown): Content {
  return { type: "application/json", body: JSON.stringify(value) };
}

async function readJson(request: IncomingMessage, example: string): Promise<unknown> {
  let body = Buffer.alloc(0);
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    body = Buffer.concat([body, chunk]);
    if (body.length > MAX_MESSAGE_BYTES)
      throw new Refusal(413, `The body is longer than ${MAX_MESSAGE_BYTES} bytes. Send only what changes.`);
  }
  try {
    return JSON.parse(body.toString());
  } catch {
    throw new InputError(`The body is not JSON. Send an object such as ${example}.`);
  }
}

function stampOf({ headers }: IncomingMessage): number | undefined {
  return headers[STAMP_HEADER] === undefined ? undefined : Number(headers[STAMP_HEADER]);
}

function timeOf(query: URLSearchParams): number {
  const timeS = Number(query.get("t") || Number.NaN);
  if (Number.isFinite(timeS)) return timeS;
  throw new InputError("t is missing or is no number. Give a time of the log in seconds, as in ?t=12.5.");
}

/** The routes under `/api`, for requests that have shown the token. */
export function apiRoutes(run: RemoteRun): (request: IncomingMessage, url: URL) => Promise<Content> {
  const limit = new RateLimit(REQUESTS_PER_S);
  let latest: { readonly atMs: number; readonly status: Promise<Status> } | undefined;
  const remember = (status: Promise<Status>): Promise<Status> => {
    latest = { atMs: performance.now(), status };
    return status;
  };
  const status = (): Promise<Status> =>
    latest && performance.now() - latest.atMs < STATUS_REUSE_MS ? latest.status : remember(run.status());
  const tune = async (request: IncomingMessage): Promise<Content> => {
    const tuning = await run.tune(await readJson(request, '{"targetSpeed": 5}'), stampOf(request));
    latest = undefined;
    return json(tuning);
  };
  const pose = async (request: IncomingMessage): Promise<Content> =>
    json(await run.setPose(await readJson(request, '{"x": 1.5, "y": 0, "yaw": 3.14}'), stampOf(request)));
  const settings = async (): Promise<Content> => ({
    type: "application/yaml",
    body: stringify(await run.settings(), { aliasDuplicateObjects: false }),
  });

  const routes: Readonly<Record<string, Route | undefined>> = {
    "/api/status": { method: "GET", unlimited: true, answer: () => status().then(json) },
    "/api/stop": { method: "POST", unlimited: true, answer: () => remember(run.stop()).then(json) },
    "/api/tuning": { method: "POST", answer: tune },
    "/api/pose": { method: "POST", answer: pose },
    "/api/settings": { method: "GET", answer: settings },
    "/api/replay": { method: "GET", answer: (_, query) => run.momentAt(timeOf(query)).then(json) },
  };

  return async (request, { pathname, searchParams }) => {
    const route = routes[pathname];
    if (!route)
      throw new Refusal(404, `There is no such route. Use one of: ${Object.keys(routes).join(", ")}.`);
    if (request.method !== route.method) throw new Refusal(405, `This route takes ${route.method}.`);
    if (!route.unlimited && !limit.allows())
      throw new Refusal(429, `There are over ${REQUESTS_PER_S} requests a second. Send fewer.`);
    return route.answer(request, searchParams);
  };
}
