import { InputError, show } from "../../base/errors.js";
import type { Warn } from "../../logs/container.js";
import { APPLIED_COMMAND_TYPE, COMMAND_TYPES, parseField } from "../../logs/driving/message-types.js";
import { fieldAt, numberAt } from "../../logs/fields.js";
import type { Topic } from "../../logs/open.js";
import { CONTROL_NAMES } from "../../vehicle/state.js";

const RUN_LOG_TOPIC = "/command";

/** Holds the command in force as a log is read, so that each state can carry it to `mppi fit`. */
export class CommandColumns {
  readonly topic: string;
  /** The columns' names, from which `mppi fit` tells the units. */
  readonly headers: readonly string[];
  /** NaN while it is not known. */
  values: readonly number[] = [Number.NaN, Number.NaN];
  readonly #fields: readonly ReturnType<typeof parseField>[];

  private constructor({ name, type }: Topic) {
    this.topic = name;
    this.headers = type.startsWith("ackermann_msgs/") ? ["steering_angle", "speed"] : CONTROL_NAMES;
    this.#fields = CONTROL_NAMES.map((control) => parseField(COMMAND_TYPES.get(type)?.[control] ?? control));
  }

  /** Nothing, when the log has no commands or it is unclear which of them the car got. */
  static choose(
    file: string,
    topics: readonly Topic[],
    named: string | undefined,
    warn: Warn,
  ): CommandColumns | undefined {
    const isOwn = topics.some(({ name }) => name === "/settings");
    const fitting = topics.filter(
      ({ name, type }) => COMMAND_TYPES.has(type) || (isOwn && name === RUN_LOG_TOPIC),
    );
    const names = fitting.map(({ name }) => name).join(", ") || "none";
    if (named !== undefined) {
      const topic = fitting.find(({ name }) => name === named || name === `/${named}`);
      if (topic) return new CommandColumns(topic);
      throw new InputError(
        `${file} has no commands on ${show(named)}. Its topics of commands are: ${names}.`,
      );
    }
    const applied = fitting.filter(({ type }) => type === APPLIED_COMMAND_TYPE);
    const [topic, rival] = applied.length > 0 ? applied : fitting;
    if (rival)
      warn(`${file} has commands on ${names}. To write them beside the states, choose with --commands.`);
    return topic && !rival ? new CommandColumns(topic) : undefined;
  }

  read(message: unknown): void {
    // While it is stopped, the car brakes by its own means.
    const known = fieldAt(message, ["mode"]) === "stop" ? Number.NaN : 1;
    this.values = this.#fields.map(({ keys, sign }) => sign * known * numberAt(message, keys));
  }
}
