import { EventEmitter } from "node:events";
import * as fs from "node:fs";
import * as path from "node:path";
import { SerialPort } from "serialport";
import { loadAddon } from "../../addon.js";
import { codeOf, InputError, messageOf } from "../../base/errors.js";
import { FrameParser, type FrameScanner } from "../codecs/framing.js";
import { LineErrorMarks } from "../codecs/line-errors.js";
import { nowS } from "../device.js";
import { REOPEN_MS } from "./timing.js";

export interface SerialOptions {
  readonly path: string;
  readonly baudRate: number;
  /** It is checked too: a byte that fails is left out, and reported as `damaged`. */
  readonly parity?: "even";
  readonly stopBits?: 2;
  /** Closing the port leaves its DTR line as it is. */
  readonly keepsDtr?: boolean;
}

type Port = Extract<Awaited<ReturnType<typeof SerialPort.binding.open>>, { poller: unknown }>;

export interface ByteEvents {
  /** The bytes are valid only during the call. */
  data: [bytes: Buffer, atS: number];
  /** Bytes are missing between the `data` before and after. */
  damaged: [];
  lost: [];
  reopened: [];
}

const IN_USE = "another process has locked it. Stop that program, such as the car's ROS driver, first";

/** Terminal programs lock a port with a file that holds their process id, which `flock` does not see. */
function hasLockFile(device: string): boolean {
  try {
    const lockFile = `/var/lock/LCK..${path.basename(fs.realpathSync(device))}`;
    return fs.existsSync(`/proc/${Number.parseInt(fs.readFileSync(lockFile, "latin1"), 10)}`);
  } catch {
    return false;
  }
}

function openFailure(error: unknown): string {
  const message = messageOf(error);
  if (/Cannot lock port|busy/i.test(message)) return IN_USE;
  if (/No such file/i.test(message)) return "there is no such port. Check the cable and the path";
  if (/Permission denied/i.test(message)) return "permission was denied. Add your user to the dialout group";
  if (/Inappropriate ioctl|Is a directory/i.test(message)) return "it is not a serial port. Check the path";
  return message;
}

async function openPort({
  path: device,
  baudRate,
  parity,
  stopBits,
  keepsDtr,
}: SerialOptions): Promise<Port> {
  if (hasLockFile(device)) throw new Error(IN_USE);
  const line = { baudRate, parity: parity ?? "none", stopBits: stopBits ?? 1, hupcl: !keepsDtr } as const;
  const port = (await SerialPort.binding.open({ path: device, ...line, lock: true })) as Port;
  try {
    // serialport sets the line's parity, but leaves Linux passing on the bytes that fail it.
    if (parity) loadAddon().markLineErrors(port.fd as number);
    return port;
  } catch (error) {
    await port.close();
    throw new Error(`its parity check cannot be turned on (${messageOf(error)}). Try another serial port`);
  }
}

/**
 * A locked, raw serial port that reopens itself when it vanishes.
 *
 * It reads and writes the non-blocking descriptor itself. serialport's stream would queue stale commands,
 * share a thread pool with the disk, and spin on a port that has gone.
 */
export class SerialLink extends EventEmitter<ByteEvents> {
  readonly #buffer = Buffer.alloc(4096);
  #port: Port | undefined;
  /** The rest of a write that the port took only part of. */
  #unsent: Uint8Array = new Uint8Array();
  #marks = new LineErrorMarks();
  #reopening: NodeJS.Timeout | undefined;
  #closed = false;

  private constructor(
    readonly name: string,
    private readonly options: SerialOptions,
    port: Port,
  ) {
    super();
    this.#attach(port);
  }

  /** `device` is for messages, such as "the VESC". A missing or locked port is an `InputError`. */
  static async open(device: string, options: SerialOptions): Promise<SerialLink> {
    const name = `${device} on ${options.path}`;
    try {
      return new SerialLink(name, options, await openPort(options));
    } catch (error) {
      throw new InputError(`Cannot open ${name}: ${openFailure(error)}.`);
    }
  }

  fault(): string | undefined {
    return this.#port ? undefined : `${this.name} is disconnected`;
  }

  /** Calls back with each frame that arrives. */
  onFrame<Frame>(scan: FrameScanner<Frame>, listener: (frame: Frame, atS: number) => void): void {
    const parser = new FrameParser(scan);
    for (const gap of ["lost", "damaged"] as const) this.on(gap, () => parser.reset());
    this.on("data", (bytes, atS) => {
      for (const frame of parser.push(bytes)) listener(frame, atS);
    });
  }

  /** Sends all of the bytes or, when the port is gone or full, none: false then. Never blocks or throws. */
  write(bytes: Uint8Array): boolean {
    if (this.#unsent.length > 0) this.#unsent = this.#unsent.subarray(this.#writeSome(this.#unsent));
    if (this.#unsent.length > 0) return false;
    const written = this.#writeSome(bytes);
    if (written > 0) this.#unsent = bytes.subarray(written);
    return written > 0;
  }

  /** A port with no such line, such as a board's own UART, ignores it. */
  async setDtr(dtr: boolean): Promise<void> {
    await this.#port?.set({ dtr, rts: true }).catch(() => {});
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#reopening);
    await this.#release();
  }

  #writeSome(bytes: Uint8Array): number {
    if (!this.#port) return 0;
    try {
      return fs.writeSync(this.#port.fd as number, bytes);
    } catch (error) {
      if (codeOf(error) !== "EAGAIN") this.#lose();
      return 0;
    }
  }

  #attach(port: Port): void {
    this.#port = port;
    this.#unsent = new Uint8Array();
    this.#marks = new LineErrorMarks();
    this.#awaitBytes(port);
  }

  #awaitBytes(port: Port): void {
    port.poller.once("readable", (error) => {
      if (port !== this.#port) return;
      if (error) this.#lose();
      else this.#read(port);
    });
  }

  #read(port: Port): void {
    let count = 0;
    try {
      if (this.options.parity) this.#keepCheckingParity(port);
      count = fs.readSync(port.fd as number, this.#buffer);
    } catch (error) {
      if (codeOf(error) === "EAGAIN") count = -1;
    }
    if (count === 0) {
      this.#lose();
      return;
    }
    this.#awaitBytes(port);
    if (count < 0) return;
    const bytes = this.#buffer.subarray(0, count);
    for (const [index, run] of (this.options.parity ? this.#marks.split(bytes) : [bytes]).entries()) {
      if (index > 0) this.emit("damaged");
      this.emit("data", run, nowS());
    }
  }

  /** A second program that tries the port turns the check off: serialport sets the line before it asks for the lock. */
  #keepCheckingParity(port: Port): void {
    if (!loadAddon().markLineErrors(port.fd as number)) return;
    this.#marks = new LineErrorMarks();
    this.emit("damaged");
  }

  async #release(): Promise<void> {
    const port = this.#port;
    this.#port = undefined;
    // Closing a port that has gone fails, and frees it all the same.
    await port?.close().catch(() => {});
  }

  #lose(): void {
    void this.#release();
    this.#reopenLater();
    this.emit("lost");
  }

  #reopenLater(): void {
    if (this.#closed) return;
    this.#reopening = setTimeout(async () => {
      const port = await openPort(this.options).catch(() => undefined);
      if (!port) return this.#reopenLater();
      this.#attach(port);
      if (this.#closed) await this.#release();
      else this.emit("reopened");
    }, REOPEN_MS);
  }
}
