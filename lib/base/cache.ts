import { homedir } from "node:os";
import * as path from "node:path";

/** Where compiled problems and each GPU's fastest variants are kept. */
export function cacheFolder(): string {
  const { MPPI_CACHE, XDG_CACHE_HOME } = process.env;
  return path.resolve(MPPI_CACHE || path.join(XDG_CACHE_HOME || path.join(homedir(), ".cache"), "mppi"));
}
