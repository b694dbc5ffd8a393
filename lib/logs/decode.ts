import { parse } from "@foxglove/rosmsg";
import { MessageReader as Ros1Reader } from "@foxglove/rosmsg-serialization";
import { MessageReader as Ros2Reader } from "@foxglove/rosmsg2-serialization";
import type { Channel } from "./container.js";
import { builtInDefinitions } from "./definitions.js";

export type Decoder = (data: Uint8Array) => unknown;

/** Throws, with the reason, for a channel that cannot be decoded. */
export function decoderFor({ encoding, type, definition }: Channel): Decoder {
  if (encoding === "json") {
    const text = new TextDecoder();
    return (data) => JSON.parse(text.decode(data));
  }
  if (encoding === "ros1" && definition) {
    const reader = new Ros1Reader(parse(definition));
    return (data) => reader.readMessage(data);
  }
  if (encoding !== "cdr") throw new Error(`its encoding, "${encoding}", is not ROS 1, ROS 2 or JSON`);
  const definitions = definition ? parse(definition, { ros2: true }) : builtInDefinitions(type);
  if (!definitions) {
    throw new Error(`the bag has no definition of ${type}. Convert it to MCAP with "ros2 bag convert"`);
  }
  const reader = new Ros2Reader(definitions, { timeType: "sec,nsec" });
  return (data) => reader.readMessage(data);
}
