import { type ChildProcessByStdio, spawn } from "node:child_process";
import { EventEmitter, once } from "node:events";
import * as fs from "node:fs";
import * as path from "node:path";
import type { Readable, Writable } from "node:stream";
import { messageOf } from "../base/errors.js";
import { removeTemporary, temporaryFolder } from "../base/temporary.js";
import { until } from "./until.js";

type Socat = ChildProcessByStdio<Writable, Readable, null>;

const openPorts = new Set<VirtualPort>();
// socat outlives a test that ends without closing its ports, if it is waiting for room in one.
process.once("exit", () => {
  for (const port of openPorts) void port.close();
});

/** A device's end of a pseudo-terminal. It emits the `data` that your program writes. */
export class VirtualPort extends EventEmitter<{ data: [Buffer] }> {
  /**
   * What your program opens.
   *
   * It stays the same when the port is plugged in again.
   */
  readonly path = path.join(temporaryFolder("mppi-port-"), "tty");
  /** Stops it sending. */
  muted = false;
  #socat: Socat | undefined;

  private constructor() {
    super();
    openPorts.add(this);
  }

  /** Makes one. */
  static async open(): Promise<VirtualPort> {
    const port = new VirtualPort();
    try {
      await port.plugIn();
      return port;
    } catch (error) {
      await port.close();
      throw error;
    }
  }

  /**
   * Sends bytes, unless muted.
   *
   * As on a real line, bytes that nobody reads are lost and not queued without end.
   */
  write(bytes: Uint8Array | string): void {
    if (!this.muted && this.#socat?.stdin.writableLength === 0) this.inject(bytes);
  }

  /** Sends bytes even while muted: noise, or your own frame. */
  inject(bytes: Uint8Array | string): void {
    this.#socat?.stdin.write(bytes);
  }

  /** Brings it back after `unplug`. */
  async plugIn(): Promise<void> {
    if (this.#socat) return;
    const socat = spawn("socat", ["STDIO", "PTY,rawer,link=tty"], {
      cwd: path.dirname(this.path),
      stdio: ["pipe", "pipe", "ignore"],
    });
    try {
      await once(socat, "spawn");
    } catch (error) {
      throw new Error(
        `Cannot make a pseudo-terminal (${messageOf(error)}). Install socat: sudo apt install socat.`,
      );
    }
    this.#socat = socat;
    socat.stdin.on("error", () => {});
    socat.stdout.on("data", (bytes: Buffer) => this.emit("data", bytes));
    await until(() => fs.existsSync(this.path), "socat to make a pseudo-terminal");
  }

  async unplug(): Promise<void> {
    const socat = this.#socat;
    this.#socat = undefined;
    // The link goes first: the terminal's number may at once be given to another.
    fs.rmSync(this.path, { force: true });
    if (socat?.kill("SIGKILL")) await once(socat, "exit");
  }

  /** Ends it. */
  async close(): Promise<void> {
    openPorts.delete(this);
    removeTemporary(path.dirname(this.path));
    await this.unplug();
  }
}
