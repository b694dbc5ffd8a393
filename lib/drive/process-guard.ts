/** Those that would end or freeze the process with the throttle still set. */
export const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGTSTP", "SIGUSR2"] as const;

export interface ProcessHandlers {
  onSignal(signal: NodeJS.Signals): void;
  onError(error: unknown): void;
}

/**
 * Keeps the process alive through a signal or an uncaught error, so that the car can brake. The function
 * that it returns ends this, and lets a signal that nothing else listens for take its usual effect.
 */
export function guardProcess({ onSignal, onError }: ProcessHandlers): () => void {
  let received: NodeJS.Signals | undefined;
  const onAnySignal = (signal: NodeJS.Signals): void => {
    received ??= signal;
    onSignal(signal);
  };
  for (const signal of STOP_SIGNALS) process.on(signal, onAnySignal);
  process.on("uncaughtException", onError).on("unhandledRejection", onError);
  return () => {
    for (const signal of STOP_SIGNALS) process.off(signal, onAnySignal);
    process.off("uncaughtException", onError).off("unhandledRejection", onError);
    if (received && process.listenerCount(received) === 0) process.kill(process.pid, received);
  };
}
