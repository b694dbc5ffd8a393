import { randomBytes } from "node:crypto";
import { networkInterfaces } from "node:os";
import { Option } from "commander";
import { InputError } from "../base/errors.js";
import type { StationSettings } from "../station/settings.js";
import type { ShownRun } from "../station/shown-run.js";
import { integerIn } from "./flags.js";

const TOKEN_VARIABLE = "MPPI_STATION_TOKEN";
const TOKEN_BYTES = 16;

export interface OpenStation {
  /** Starts to answer for `run`, and says where. */
  show(run: ShownRun): void;
  close(): Promise<void>;
}

export function stationFlag(): Option {
  return new Option("--station <port>", "serve the ground station's page; 0 takes any free port").argParser(
    integerIn(0, 65535),
  );
}

function givenToken(): string | undefined {
  const token = process.env[TOKEN_VARIABLE]?.trim() || undefined;
  if (token === undefined || /^[ -~]{1,256}$/.test(token)) return token;
  throw new InputError(
    `${TOKEN_VARIABLE} cannot go in an HTTP header. Use up to 256 printable ASCII characters, or unset it.`,
  );
}

/** What a browser can open, when the station listens on `host`. */
function addressesOf(host: string): string[] {
  if (host !== "0.0.0.0" && host !== "::") return [host.includes(":") ? `[${host}]` : host];
  const all = Object.values(networkInterfaces()).flatMap((addresses) => addresses ?? []);
  return all.filter(({ family }) => family === "IPv4").map(({ address }) => address);
}

/** Takes the port at once, so that a wrong one is refused before anything moves. With no port there is no station. */
export async function openStation(
  port: number | undefined,
  settings: StationSettings,
  say: (line: string) => void,
): Promise<OpenStation | undefined> {
  if (port === undefined) return undefined;
  const given = givenToken();
  const token = given ?? randomBytes(TOKEN_BYTES).toString("base64url");
  const warn = (message: string): void => say(`warning: ${message}`);
  const { startStation } = await import("../station/station.js");
  const station = await startStation({ ...settings, port, token }, warn);
  return {
    show(run) {
      station.show(run);
      // A token that outlives the run stays out of its output.
      const ending = given === undefined ? `#token=${token}` : ` (its token is ${TOKEN_VARIABLE})`;
      for (const address of addressesOf(settings.host))
        say(`Station: http://${address}:${station.port}/${ending}`);
      if (!/^(127\.|::1$|localhost$)/.test(settings.host))
        warn(
          "the station is open to the network, and its token travels unencrypted. See docs/guides/station.md.",
        );
    },
    close: () => station.close(),
  };
}
