// ROS 2 compresses either each whole file of a bag or each message.

import * as fs from "node:fs";
import * as path from "node:path";
import { Decompress, decompress } from "fzstd";
import { InputError } from "../base/errors.js";
import { logKind } from "../base/log-kind.js";
import { removeTemporary, temporaryFolder } from "../base/temporary.js";
import type { OnClose } from "./container.js";

/** CDR starts with a zero byte, so a zstd frame's first byte tells the two apart. */
export function unpackMessage(data: Uint8Array): Uint8Array {
  return data[0] === 0x28 ? decompress(data) : data;
}

/** Unpacks a bag into a temporary file, which lasts until the log is closed. */
export async function unpackFile(file: string, onClose: OnClose): Promise<string> {
  const folder = temporaryFolder("mppi-zstd-");
  onClose(() => removeTemporary(folder));
  const plain = path.join(folder, "unpacked");
  const descriptor = fs.openSync(plain, "w");
  onClose(() => fs.closeSync(descriptor));
  const stream = new Decompress((data) => fs.writeFileSync(descriptor, data));
  for await (const chunk of fs.createReadStream(file)) stream.push(chunk);
  stream.push(new Uint8Array(), true);
  if (logKind(plain) === "sqlite" || logKind(plain) === "mcap") return plain;
  throw new InputError(`${file} is compressed, and holds no ROS 2 bag. Unpack it with "zstd -d".`);
}
