// What passes between the run's thread and the server's.
import { InputError, messageOf } from "../base/errors.js";
import type { Requests } from "./requests.js";
import type { StationSettings } from "./settings.js";

export interface ServerSetup extends StationSettings {
  readonly port: number;
  readonly token: string;
}

export interface Failure {
  readonly message: string;
  readonly badInput: boolean;
}

export interface Call {
  readonly type: "call";
  readonly id: number;
  readonly method: keyof Requests;
  readonly args: readonly unknown[];
}

export type FromServer =
  | Call
  | { readonly type: "listening"; readonly port: number }
  | { readonly type: "failed"; readonly failure: Failure };

export type ToServer =
  | { readonly type: "answer"; readonly id: number; readonly value?: unknown; readonly failure?: Failure }
  | { readonly type: "close" };

/** Calls the requests from the server's thread. Calls begin in the order in which they are made. */
export type Ask = <Method extends keyof Requests>(
  method: Method,
  ...args: Parameters<Requests[Method]>
) => Promise<Awaited<ReturnType<Requests[Method]>>>;

export function toFailure(error: unknown): Failure {
  return { message: messageOf(error), badInput: error instanceof InputError };
}

export function toError({ message, badInput }: Failure): Error {
  return badInput ? new InputError(message) : new Error(message);
}
