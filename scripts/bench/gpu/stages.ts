import { execFile } from "node:child_process";
import * as path from "node:path";
import { ROOT } from "../support.js";

export type Command = readonly [program: string, ...args: string[]];

export interface Ended {
  readonly stdout: string;
  /** Unset if it ended with status 0. Else why not, and its last words. */
  readonly failure?: string;
  readonly isMissing: boolean;
}

/** Runs a script of this folder, with its input as JSON. */
export function script(name: string, input: object): Command {
  return [process.execPath, ...process.execArgv, path.join(__dirname, `${name}.ts`), JSON.stringify(input)];
}

/** The documents among a stage's lines of output. One that was cut short still gives those that it finished. */
export function documentsIn<Document>({ stdout }: Ended): Document[] {
  return (stdout.match(/^\{.*\}$/gm) ?? []).map((line) => JSON.parse(line));
}

/** Runs programs, all within one budget of time. */
export class Stages {
  readonly #endMs: number;

  constructor(
    budgetS: number,
    private readonly environment: NodeJS.ProcessEnv,
  ) {
    this.#endMs = performance.now() + 1000 * budgetS;
  }

  run(
    title: string,
    [program, ...args]: Command,
    limitS = Infinity,
    environment: NodeJS.ProcessEnv = {},
  ): Promise<Ended> {
    console.error(`${process.uptime().toFixed(0).padStart(3)} s  ${title}`);
    const timeout = Math.max(1, Math.floor(Math.min(1000 * limitS, this.#endMs - performance.now())));
    const env = { ...process.env, ...this.environment, ...environment };
    return new Promise((resolve) => {
      const options = { cwd: ROOT, env, timeout, killSignal: "SIGKILL", maxBuffer: 1 << 26 } as const;
      execFile(program, args, options, (error, stdout, stderr) => {
        if (error === null) return resolve({ stdout, isMissing: false });
        const cause = error.killed
          ? `stopped after ${Math.round(timeout / 1000)} s`
          : `ended with ${error.signal ?? error.code}`;
        const lastWords = `${stdout.slice(-6000)}\n${stderr.slice(-3000)}`.trim();
        resolve({ stdout, failure: `${cause}\n${lastWords}`, isMissing: error.code === "ENOENT" });
      });
    });
  }
}
