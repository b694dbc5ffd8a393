/** The command's result, on standard output: one JSON document, or else lines for people. */
export function printResult(
  json: boolean | undefined,
  document: unknown,
  lines: () => readonly string[],
): void {
  process.stdout.write(`${json ? JSON.stringify(document, null, 2) : lines().join("\n")}\n`);
}

export function note(message: string): void {
  process.stderr.write(`${process.stderr.isTTY ? "\r\x1b[K" : ""}${message}\n`);
}

export function warn(message: string): void {
  note(`warning: ${message}`);
}

/** One line of progress on standard error: redrawn on a terminal, and sparing in a log. */
export class Progress {
  #shownAtMs = Number.NEGATIVE_INFINITY;

  update(message: string): void {
    const { isTTY } = process.stderr;
    if (performance.now() - this.#shownAtMs < (isTTY ? 100 : 5000)) return;
    this.#shownAtMs = performance.now();
    process.stderr.write(isTTY ? `\r\x1b[K${message}` : `${message}\n`);
  }

  end(): void {
    if (process.stderr.isTTY) process.stderr.write("\r\x1b[K");
  }
}
