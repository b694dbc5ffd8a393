import type { FrameScanner } from "./framing.js";

interface JoystickEvent {
  readonly kind: "button" | "axis";
  readonly index: number;
  /** A button is 0 or 1. An axis runs from −1 to 1, and is positive to the left and up, as in ROS. */
  readonly value: number;
}

export const JOYSTICK_EVENT_BYTES = 8;
export const JOYSTICK_TYPE = { button: 0x01, axis: 0x02, initial: 0x80 } as const;
export const AXIS_FULL_SCALE = 32767;

/** Linux's `js_event`: u32 time, i16 value, u8 type, u8 number. */
export const scanJoystick: FrameScanner<JoystickEvent> = (bytes) => {
  const length = JOYSTICK_EVENT_BYTES;
  if (bytes.length < length) return "short";
  const [value, type, index] = [bytes.readInt16LE(4), bytes[6] & ~JOYSTICK_TYPE.initial, bytes[7]];
  if (type === JOYSTICK_TYPE.axis)
    return { length, frame: { kind: "axis", index, value: -value / AXIS_FULL_SCALE } };
  const isButton = type === JOYSTICK_TYPE.button && (value === 0 || value === 1);
  return isButton ? { length, frame: { kind: "button", index, value } } : "junk";
};
