import { z } from "zod";
import { section } from "../base/schema.js";

const hostName = z
  .string()
  .regex(/^[\w.-]+$|^[\da-f]*:[\da-f]*:[\da-f:.]*$/i, "Give a name or an address, with no port");

export const stationSettingsSchema = section({
  /** The address to listen on. `0.0.0.0` is every network, and sends the token unencrypted. */
  host: hostName.default("127.0.0.1"),
  /** Further names by which a browser may reach this machine, such as `car.local`. */
  allowedHosts: z.array(hostName).default([]),
  /** Makes the page a live-man switch: the car stops when the page has been silent this long. */
  heartbeatS: z.number().min(0.2).max(10).optional(),
});

export type StationSettings = z.output<typeof stationSettingsSchema>;
export type ServerSetup = StationSettings & { readonly port: number; readonly token: string };
