import * as fs from "node:fs";
import { Socket } from "node:net";
import { codeOf } from "../base/errors.js";
import { afterNextPoll } from "../base/event-loop.js";
import type { Drive } from "../drive/drive.js";
import type { DriveStatus } from "../drive/status.js";
import type { RunEvent } from "../pilot/journal.js";
import { groundSpeed } from "../vehicle/state.js";

const MAX_BACKLOG_BYTES = 64 * 1024;
const RETRY_MS = 50;
const STATUS_INTERVAL_MS = 200;
const CONFIRM_MS = 3000;
const CLEAR_LINE = "\r\x1b[K";
const QUIT_KEYS = ["q", "\x03", "\x04", "\x1a", "\x1c"];

/** Standard error, written off the gate's thread: a frozen terminal or SSH link must not freeze the gate. */
class Screen {
  #backlog = Buffer.alloc(0);
  #writing = false;

  write(text: string): void {
    if (this.#backlog.length < MAX_BACKLOG_BYTES)
      this.#backlog = Buffer.concat([this.#backlog, Buffer.from(text)]);
    if (!this.#writing) this.#flush();
  }

  /** Resolves when all is written, or after a moment if it cannot be. */
  async drain(): Promise<void> {
    for (let tries = 0; this.#writing && tries < 20; tries++)
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }

  #flush(): void {
    this.#writing = this.#backlog.length > 0;
    if (!this.#writing) return;
    fs.write(process.stderr.fd, this.#backlog, (error, written) => {
      if (codeOf(error) === "EAGAIN") setTimeout(() => this.#flush(), RETRY_MS).unref();
      else {
        this.#backlog = this.#backlog.subarray(error ? this.#backlog.length : written);
        this.#flush();
      }
    });
  }
}

function statusLine({ mode, state, command, solution, batteryV, shadow, source }: DriveStatus): string {
  const { fix, correctionAgeS, phase }: { fix?: string; correctionAgeS?: number; phase?: string } =
    source ?? {};
  return [
    shadow
      ? `shadow, steering ±${shadow.steering.rms.toFixed(2)} throttle ±${shadow.throttle.rms.toFixed(2)}`
      : mode,
    fix && `${fix}${correctionAgeS === undefined ? "" : `, corrections ${correctionAgeS.toFixed(0)} s old`}`,
    phase,
    state && `${groundSpeed(state).toFixed(1)} m/s at (${state.x.toFixed(1)}, ${state.y.toFixed(1)})`,
    `steer ${command.steering.toFixed(2)} throttle ${command.throttle.toFixed(2)}`,
    solution && `${solution.solveMs.toFixed(1)} ms`,
    batteryV && `${batteryV.toFixed(1)} V`,
  ]
    .filter(Boolean)
    .join(" | ");
}

/** What `mppi drive` shows, and the keys that it obeys. */
export class DriveConsole {
  readonly #screen = new Screen();
  #statusTimer: NodeJS.Timeout | undefined;
  #armAskedAtMs = Number.NEGATIVE_INFINITY;
  #inputEnded: Promise<unknown> | undefined;
  /** Someone may count on an input that was open, so its end is a stop. */
  #inputWasOpen = false;

  readonly show = ({ kind, text }: RunEvent): void =>
    this.say(kind === "warning" ? `warning: ${text}` : text);

  say(text: string): void {
    // Devices and senders supply some of the words, and must not be able to command the terminal.
    this.#screen.write(`${process.stderr.isTTY ? CLEAR_LINE : ""}${text.replace(/\p{Cc}/gu, " ")}\n`);
  }

  /** Finds out whether standard input is open. Call it first: a link may drop while the devices are opened. */
  async open(): Promise<void> {
    const { stdin } = process;
    this.#inputEnded = new Promise((resolve) => stdin.on("end", resolve).on("error", resolve));
    if (stdin.isTTY) this.#inputWasOpen = true;
    else if (stdin instanceof Socket) {
      // A pipe that is closed already says so at the next poll.
      stdin.read(0);
      await afterNextPoll();
      this.#inputWasOpen = !stdin.readableEnded;
    }
  }

  attach(drive: Drive): void {
    const { stdin, stderr } = process;
    if (stdin.isTTY) {
      stdin.setRawMode(true);
      this.say("keys: a then Enter arms, q quits, space or any other key stops");
    }
    void this.#inputEnded?.then(() => {
      if (this.#inputWasOpen)
        void drive.stop(stdin.isTTY ? "the terminal has gone" : "standard input has ended");
      this.say("warning: standard input is closed, so the keyboard cannot stop the car");
    });
    stdin.setEncoding("utf8").on("data", (keys: string) => {
      this.#inputWasOpen = true;
      for (const key of keys.toLowerCase()) this.#press(key, drive);
    });
    if (!stderr.isTTY) return;
    this.#statusTimer = setInterval(() => {
      this.#screen.write(CLEAR_LINE + statusLine(drive.status()).slice(0, (stderr.columns || 80) - 1));
    }, STATUS_INTERVAL_MS);
  }

  async close(): Promise<void> {
    if (this.#statusTimer) this.#screen.write(CLEAR_LINE);
    clearInterval(this.#statusTimer);
    process.stdin.destroy();
    await this.#screen.drain();
  }

  #press(key: string, drive: Drive): void {
    const confirming = performance.now() - this.#armAskedAtMs < CONFIRM_MS;
    this.#armAskedAtMs = Number.NEGATIVE_INFINITY;
    if (QUIT_KEYS.includes(key)) void drive.close().catch(() => {});
    else if (key === "a" && !drive.status().armed) {
      this.#armAskedAtMs = performance.now();
      this.say("press Enter to arm");
    } else if (confirming && (key === "\r" || key === "\n")) {
      const refusal = drive.arm();
      if (refusal !== undefined) this.say(`arming refused: ${refusal}`);
    } else void drive.stop("a key was pressed");
  }
}
