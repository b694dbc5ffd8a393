import { randomBytes } from "node:crypto";
import * as fs from "node:fs";
import * as path from "node:path";
import { codeOf, InputError, messageOf } from "./errors.js";
import { realPlace, switchWord } from "./paths.js";
import { makeTemporary, removeTemporary } from "./temporary.js";

export const MEGABYTE = 1024 * 1024;

/** The folder that holds package.json. */
export const PACKAGE_ROOT = path.resolve(__dirname, "../..");

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file or folder. Check the path",
  ENOTDIR: "part of its path is not a folder. Check the path",
  EISDIR: "it is a folder. Name a file",
  EACCES: "permission was denied. Change its permissions or choose another place",
  EROFS: "the disk is read-only. Choose another place",
  ENOSPC: "the disk is full. Free some space",
};

/** A hint for a missing file whose name looks like a switch, or holds a `$` or `~` that was not expanded. */
function pathHint(file: string): string {
  if (switchWord(path.basename(file)) !== undefined)
    return " To do without the file, remove its key or flag.";
  return /\$[\w{]|(^|\/)~/.test(file) ? " Only a leading ~/ is expanded, and no variable." : "";
}

/** Words a failed file operation for the user. */
export function fileError(action: "read" | "write", file: string, error: unknown): Error {
  const code = codeOf(error) ?? "";
  const message = `Cannot ${action} ${file}: ${CAUSES[code] ?? messageOf(error)}.${code === "ENOENT" ? pathHint(file) : ""}`;
  return code in CAUSES && code !== "ENOSPC" ? new InputError(message) : new Error(message);
}

/** Opens a regular file for reading, and words a failure for the user. The caller closes it. */
export function openForReading(file: string): { descriptor: number; sizeBytes: number } {
  let stats: fs.Stats;
  try {
    stats = fs.statSync(file);
    if (stats.isFile()) return { descriptor: fs.openSync(file, "r"), sizeBytes: stats.size };
  } catch (error) {
    throw fileError("read", file, error);
  }
  if (stats.isDirectory()) throw fileError("read", file, { code: "EISDIR" });
  throw new InputError(`Cannot read ${file}: it is a pipe or device. Save it as a file.`);
}

function readWith(file: string, read: (descriptor: number, sizeBytes: number) => Buffer): Buffer {
  const { descriptor, sizeBytes } = openForReading(file);
  try {
    return read(descriptor, sizeBytes);
  } catch (error) {
    throw error instanceof InputError ? error : fileError("read", file, error);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Reads a whole file, refusing one past `limitBytes` before any of it is loaded. */
export function readBytes(file: string, limitBytes: number): Buffer {
  return readWith(file, (descriptor, sizeBytes) => {
    if (sizeBytes <= limitBytes) return fs.readFileSync(descriptor);
    throw new InputError(
      `${file} is ${Math.ceil(sizeBytes / MEGABYTE)} MB, past the limit of ` +
        `${Math.ceil(limitBytes / MEGABYTE)} MB for this kind of file. Check that it is the right file.`,
    );
  });
}

/** The first bytes of a file, to tell its format by. */
export function readStart(file: string, mostBytes: number): Buffer {
  const bytes = Buffer.allocUnsafe(mostBytes);
  return readWith(file, (descriptor) => bytes.subarray(0, fs.readSync(descriptor, bytes)));
}

/** A file written in pieces, which replaces the old one only at `commit`. */
export class AtomicFile {
  readonly #file: string;
  readonly #target: string;
  /** Unset for a pipe or device, which a rename would destroy. */
  readonly #temporary: string | undefined;
  #descriptor: number | undefined;

  /** Opens at once, so that a bad path is refused before the work and not after it. */
  constructor(file: string) {
    this.#file = file;
    if (file.endsWith("/")) throw fileError("write", file, { code: "EISDIR" });
    try {
      const existing = fs.statSync(file, { throwIfNoEntry: false });
      const inPlace = existing !== undefined && !existing.isFile();
      this.#target = inPlace ? file : realPlace(file);
      const temporary = inPlace ? undefined : `${this.#target}.${randomBytes(4).toString("hex")}.tmp`;
      const open = (): number => fs.openSync(temporary ?? file, "w", existing?.mode);
      this.#descriptor = temporary === undefined ? open() : makeTemporary(temporary, open);
      this.#temporary = temporary;
    } catch (error) {
      throw fileError("write", file, error);
    }
  }

  write(data: string | Uint8Array): void {
    this.#attempt((descriptor) => fs.writeFileSync(descriptor, data));
  }

  commit(): void {
    this.#attempt((descriptor) => {
      if (this.#temporary !== undefined) {
        fs.fsyncSync(descriptor);
        fs.renameSync(this.#temporary, this.#target);
      }
    });
    this.discard();
  }

  /** Leaves the old file as it was. Does nothing after `commit`, so it suits a `finally`. */
  discard(): void {
    if (this.#descriptor === undefined) return;
    fs.closeSync(this.#descriptor);
    this.#descriptor = undefined;
    if (this.#temporary !== undefined) removeTemporary(this.#temporary);
  }

  #attempt(action: (descriptor: number) => void): void {
    if (this.#descriptor === undefined) throw new Error(`${this.#file} is already closed.`);
    try {
      action(this.#descriptor);
    } catch (error) {
      this.discard();
      throw fileError("write", this.#file, error);
    }
  }
}

export function writeAtomic(file: string, data: string | Uint8Array): void {
  const output = new AtomicFile(file);
  output.write(data);
  output.commit();
}
