import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { TOKEN_PROTOCOL } from "../protocol.js";
import type { ServerSetup } from "../settings.js";

const LOOPBACK_NAMES = ["localhost", "127.0.0.1", "::1"];
const HOST_HEADER = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d+)?$/;

/** A request that is answered with an HTTP status other than 200. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

function digest(token: string): Buffer {
  return createHash("sha256").update(token).digest();
}

function offeredToken({ headers }: IncomingMessage): string {
  const protocol = headers["sec-websocket-protocol"];
  if (protocol?.startsWith(TOKEN_PROTOCOL))
    return Buffer.from(protocol.slice(TOKEN_PROTOCOL.length), "hex").toString();
  return /^Bearer +(.+)$/i.exec(headers.authorization ?? "")?.[1] ?? "";
}

/** Decides who may talk to the station. Each check throws a `Refusal`. */
export class Access {
  readonly #digest: Buffer;
  readonly #names: readonly string[];

  constructor({ token, host, allowedHosts }: ServerSetup) {
    this.#digest = digest(token);
    this.#names = [...LOOPBACK_NAMES, host, ...allowedHosts].map((name) => name.toLowerCase());
  }

  /** Keeps out other sites' pages, even one whose name has been pointed at this machine (DNS rebinding). */
  checkSite({ headers, socket }: IncomingMessage): void {
    const host = headers.host?.toLowerCase() ?? "";
    // The port is not checked, since a tunnel may change it.
    const [, address, name = address] = HOST_HEADER.exec(host) ?? [];
    const reachedAt = socket.localAddress?.replace(/^::ffff:/, "");
    if (name === undefined || (name !== reachedAt && !this.#names.includes(name)))
      throw new Refusal(403, "The station does not go by this name. Add it to station.allowedHosts.");
    const origin = headers.origin?.toLowerCase();
    if (origin !== undefined && origin !== `http://${host}` && origin !== `https://${host}`)
      throw new Refusal(403, "The station takes no requests from another site's page.");
  }

  checkToken(request: IncomingMessage): void {
    if (!timingSafeEqual(digest(offeredToken(request)), this.#digest))
      throw new Refusal(401, "The token is missing or wrong. Send it as Authorization: Bearer TOKEN.");
  }
}
