import { EventEmitter } from "node:events";
import * as fs from "node:fs";
import { codeOf, InputError, messageOf } from "../../base/errors.js";
import { REOPEN_MS } from "./timing.js";

/** The device is polled, as a blocking read would tie up a thread that nothing can interrupt. */
const POLL_MS = 5;

const OPEN_FAILURES: Readonly<Record<string, string>> = {
  ENOENT: "there is no such device. Connect the gamepad, or correct the path",
  EACCES: "permission was denied. Add your user to the input group",
};

function openDevice(path: string): number {
  // Its records have another layout, and would be read as chance presses and positions.
  if (/\/event\d+$/.test(fs.realpathSync(path)))
    throw new Error("it is the gamepad's event device. Use its joystick device, like /dev/input/js0");
  if (!fs.statSync(path).isCharacterDevice())
    throw new Error("it is not a device. Use one like /dev/input/js0");
  return fs.openSync(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK | fs.constants.O_NOCTTY);
}

/** A Linux joystick device that reopens itself when it vanishes. */
export class JoystickLink extends EventEmitter<{ data: [Buffer]; lost: [] }> {
  readonly name: string;
  readonly #buffer = Buffer.alloc(8192);
  #descriptor: number | undefined;
  #timer: NodeJS.Timeout;

  constructor(private readonly path: string) {
    super();
    this.name = `the gamepad on ${path}`;
    try {
      this.#descriptor = openDevice(path);
    } catch (error) {
      throw new InputError(
        `Cannot open ${this.name}: ${OPEN_FAILURES[codeOf(error) ?? ""] ?? messageOf(error)}.`,
      );
    }
    this.#timer = setTimeout(() => this.#poll());
  }

  fault(): string | undefined {
    return this.#descriptor === undefined ? `${this.name} is disconnected` : undefined;
  }

  async close(): Promise<void> {
    clearTimeout(this.#timer);
    this.#release();
  }

  #release(): void {
    if (this.#descriptor !== undefined) fs.closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }

  /** Undefined when the device is gone. */
  #read(): Buffer | undefined {
    try {
      this.#descriptor ??= openDevice(this.path);
      const count = fs.readSync(this.#descriptor, this.#buffer);
      return count > 0 ? this.#buffer.subarray(0, count) : undefined;
    } catch (error) {
      return codeOf(error) === "EAGAIN" ? this.#buffer.subarray(0, 0) : undefined;
    }
  }

  #poll(): void {
    const bytes = this.#read();
    this.#timer = setTimeout(() => this.#poll(), bytes ? POLL_MS : REOPEN_MS);
    if (!bytes) {
      this.#release();
      this.emit("lost");
    } else if (bytes.length > 0) this.emit("data", bytes);
  }
}
