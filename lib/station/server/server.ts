import { once } from "node:events";
import {
  createServer,
  type IncomingMessage,
  type Server,
  type ServerResponse,
  STATUS_CODES,
} from "node:http";
import type { AddressInfo } from "node:net";
import type { Duplex } from "node:stream";
import { WebSocketServer } from "ws";
import { codeOf, InputError, messageOf } from "../../base/errors.js";
import { LIVE_PATH } from "../protocol.js";
import type { RemoteRun } from "../requests.js";
import type { ServerSetup } from "../settings.js";
import { Access, Refusal } from "./access.js";
import { apiRoutes, json, MAX_MESSAGE_BYTES } from "./api.js";
import { Audience, MAX_VIEWERS } from "./audience.js";
import { type Content, readPageFiles } from "./page-files.js";

/** The car's devices need file descriptors too. */
const MAX_CONNECTIONS = 256;
const TIMEOUTS = { headersTimeout: 5000, requestTimeout: 5000, connectionsCheckingInterval: 1000 };
const HEADERS = {
  "Cache-Control": "no-store",
  "Content-Security-Policy":
    "default-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  "Referrer-Policy": "no-referrer",
  "X-Content-Type-Options": "nosniff",
};

function urlOf({ url = "" }: IncomingMessage): URL {
  if (!url.startsWith("/")) throw new Refusal(400, "The path must start with a slash.");
  return new URL(`http://station${url}`);
}

function statusOf(error: unknown): number {
  if (error instanceof Refusal) return error.status;
  // One from the run's thread has kept its name, but not its class.
  return (error as Error).name === InputError.name ? 400 : 500;
}

function send(response: ServerResponse, status: number, { type, body }: Content): void {
  if (status === 401) response.setHeader("WWW-Authenticate", "Bearer");
  // What is left of a refused body is not worth reading.
  if (status !== 200) response.setHeader("Connection", "close");
  response.writeHead(status, { ...HEADERS, "Content-Type": `${type}; charset=utf-8` }).end(body);
}

async function listen(server: Server, { host, port }: ServerSetup): Promise<number> {
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    const advice = ["EADDRINUSE", "EACCES"].includes(codeOf(error) ?? "")
      ? "Give --station another port, or 0 for any free one."
      : "Set station.host to an address of this machine.";
    throw new InputError(
      `The station cannot listen on ${host}, port ${port}: ${messageOf(error)}. ${advice}`,
    );
  }
  // A connection that could not be accepted is no reason to drop the others.
  server.on("error", () => {});
  return (server.address() as AddressInfo).port;
}

/** Serves the page, which holds no data, to anyone, and all else only with the token. */
export async function serve(
  setup: ServerSetup,
  run: RemoteRun,
): Promise<{ port: number; close(): Promise<void> }> {
  const files = readPageFiles();
  const access = new Access(setup);
  const api = apiRoutes(run);
  const audience = new Audience(run, setup.heartbeatS !== undefined);
  const sockets = new WebSocketServer({ noServer: true, maxPayload: MAX_MESSAGE_BYTES });

  async function answer(request: IncomingMessage): Promise<Content> {
    access.checkSite(request);
    const url = urlOf(request);
    if (/^\/api(\/|$)/.test(url.pathname)) {
      access.checkToken(request);
      return api(request, url);
    }
    const file = files.get(url.pathname);
    if (!file) throw new Refusal(404, "There is no such file. The page is at /.");
    if (request.method !== "GET" && request.method !== "HEAD") throw new Refusal(405, "Files take GET.");
    return file;
  }

  function upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    socket.on("error", () => socket.destroy());
    try {
      access.checkSite(request);
      access.checkToken(request);
      if (urlOf(request).pathname !== LIVE_PATH) throw new Refusal(404, "There is no such socket.");
      if (sockets.clients.size >= MAX_VIEWERS) throw new Refusal(503, "There are too many viewers.");
      sockets.handleUpgrade(request, socket, head, (viewer) => void audience.add(viewer));
    } catch (error) {
      const status = statusOf(error);
      socket.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\n\r\n`, () =>
        socket.destroy(),
      );
    }
  }

  const server = createServer(TIMEOUTS, (request, response) => {
    answer(request).then(
      (content) => send(response, 200, content),
      (error: unknown) => send(response, statusOf(error), json({ error: messageOf(error) })),
    );
  }).on("upgrade", upgrade);
  server.maxConnections = MAX_CONNECTIONS;
  const close = (): Promise<void> => {
    server.close();
    return audience.dismiss();
  };
  return { port: await listen(server, setup), close };
}
