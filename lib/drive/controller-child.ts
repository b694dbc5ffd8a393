// The entry point of the planner's process. It touches no device, so the gate outlives any fault here.
import { InputError, messageOf } from "../base/errors.js";
import type { ControllerSetup } from "../logs/run/messages.js";
import { LocalController } from "../pilot/controller-host.js";
import type { Reply, Request } from "./controller-process.js";

let controller: LocalController;

function reply(outcome: unknown): void {
  const message: Reply =
    outcome instanceof Error
      ? { error: { message: messageOf(outcome), badInput: outcome instanceof InputError } }
      : { value: outcome };
  // The callback takes the error of a parent that has gone; `disconnect` follows.
  process.send?.(message, () => {});
}

// The parent makes no other call until `create` has been answered.
process.on("message", ([method, args]: Request) => {
  if (method !== "create") return controller.call(method, args as never, reply);
  LocalController.create(args[0] as ControllerSetup).then((created) => {
    controller = created;
    reply(created.info);
  }, reply);
});
process.on("disconnect", () => process.exit());
// A terminal signals the whole group, and the parent must be the one to decide how the run ends.
for (const signal of ["SIGINT", "SIGHUP", "SIGQUIT", "SIGTSTP"]) process.on(signal, () => {});
