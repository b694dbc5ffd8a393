import * as fs from "node:fs";
import { readStart } from "./files.js";

const SIGNATURES = {
  ros1: "#ROSBAG V",
  mcap: "\x89MCAP0",
  sqlite: "SQLite format 3",
  zstd: "\x28\xb5\x2f\xfd",
} as const;

export type LogKind = keyof typeof SIGNATURES | "folder";

/** By content, whatever the file is called. Undefined for anything else, such as CSV. */
export function logKind(file: string): LogKind | undefined {
  if (fs.existsSync(file) && fs.statSync(file).isDirectory()) return "folder";
  const start = readStart(file, 16).toString("latin1");
  return Object.entries(SIGNATURES).find(([, signature]) => start.startsWith(signature))?.[0] as LogKind;
}
