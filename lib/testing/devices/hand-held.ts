import { pulseOf, steeringPulse } from "../../hardware/calibration.js";
import { crsfCrc, ibusChecksum } from "../../hardware/codecs/checksums.js";
import { AXIS_FULL_SCALE, JOYSTICK_EVENT_BYTES, JOYSTICK_TYPE } from "../../hardware/codecs/joystick.js";
import {
  CRSF_CHANNELS_TYPE,
  IBUS_CHANNELS,
  PACKED_BYTES,
  PACKED_CHANNELS,
  PACKED_STEP_US,
  PACKED_ZERO_US,
} from "../../hardware/codecs/receivers.js";
import { SBUS_FLAGS, SBUS_HEADER } from "../../hardware/codecs/sbus.js";
import type { ReceiverSettings } from "../../hardware/inputs/receiver.js";
import type { RcSettings } from "../../hardware/settings.js";
import type { FakeRosbridge } from "../fake-rosbridge.js";
import type { VirtualPort } from "../virtual-port.js";
import type { Bench, Transmitter } from "./bench.js";

const IBUS_FAILSAFE_US = 900;
const CRSF_STATISTICS_TYPE = 0x14;
/** The triggers of an Xbox-style pad, which rest at one end of their travel. */
const TRIGGER_AXES = [2, 5];

function packChannels(channelsUs: readonly number[]): number[] {
  const bits = channelsUs.reduceRight(
    (packed, pulseUs) =>
      (packed << 11n) | BigInt(Math.round((pulseUs - PACKED_ZERO_US) / PACKED_STEP_US) & 0x7ff),
    0n,
  );
  return Array.from({ length: PACKED_BYTES }, (_, index) => Number((bits >> BigInt(8 * index)) & 0xffn));
}

export function sbusFrame(channelsUs: readonly number[], flags = 0, footer = 0): Buffer {
  return Buffer.of(SBUS_HEADER, ...packChannels(channelsUs), flags, footer);
}

export function ibusFrame(words: readonly number[]): Buffer {
  const frame = Buffer.concat([Buffer.of(0x20, 0x40)], 4 + 2 * IBUS_CHANNELS);
  for (let index = 0; index < IBUS_CHANNELS; index++) frame.writeUInt16LE(words[index], 2 + 2 * index);
  frame.writeUInt16LE(ibusChecksum(frame.subarray(0, -2)), frame.length - 2);
  return frame;
}

function crsfFrame(type: number, payload: readonly number[]): Buffer {
  const body = Uint8Array.of(type, ...payload);
  return Buffer.of(0xc8, body.length + 1, ...body, crsfCrc(body));
}

/** Out of range, each receiver goes on sending plausible frames, as the real ones do. */
export const RECEIVER_FRAMES: Record<
  ReceiverSettings["type"],
  (channelsUs: number[], inRange: boolean) => Buffer
> = {
  sbus: (channelsUs, inRange) => sbusFrame(channelsUs, inRange ? 0 : SBUS_FLAGS.lost | SBUS_FLAGS.failsafe),
  crsf: (channelsUs, inRange) =>
    inRange
      ? crsfFrame(CRSF_CHANNELS_TYPE, packChannels(channelsUs))
      : crsfFrame(CRSF_STATISTICS_TYPE, new Array(10).fill(0)),
  ibus: ibusFrame,
};

export function simulateReceiver(port: VirtualPort, settings: ReceiverSettings, bench: Bench): void {
  const { channels } = settings;
  const channelsUs = new Array<number>(PACKED_CHANNELS).fill(1500);
  bench.every(10, () => {
    const { steering, throttle, autonomous, liveMan, inRange } = bench.transmitter;
    if (inRange) {
      channelsUs[channels.steering - 1] = steeringPulse(steering, settings.steering);
      channelsUs[channels.throttle - 1] = pulseOf(throttle, settings.throttle);
      channelsUs[channels.mode - 1] = autonomous ? 2000 : 1000;
      if (channels.liveMan !== false) channelsUs[channels.liveMan - 1] = liveMan ? 2000 : 1000;
    } else if (settings.type === "ibus") {
      // Only a channel that was given a failsafe position moves. The others hold, the live-man input too.
      channelsUs[channels.throttle - 1] = IBUS_FAILSAFE_US;
    }
    port.write(RECEIVER_FRAMES[settings.type](channelsUs, inRange));
  });
}

function gamepadOf(
  transmitter: Transmitter,
  settings: RcSettings<"joystick" | "joy">,
): { axes: number[]; buttons: number[] } {
  const zeros = (indices: object): number[] => new Array(Math.max(7, ...Object.values(indices)) + 1).fill(0);
  const [axes, buttons] = [zeros(settings.axes), zeros(settings.buttons)];
  for (const trigger of TRIGGER_AXES) axes[trigger] = 1;
  for (const name of ["steering", "throttle"] as const) {
    axes[settings.axes[name]] = settings.invert[name] ? -transmitter[name] : transmitter[name];
  }
  buttons[settings.buttons[transmitter.autonomous ? "autonomous" : "manual"]] = Number(transmitter.liveMan);
  return { axes, buttons };
}

function joystickEvent(type: number, index: number, value: number): Buffer {
  const event = Buffer.alloc(JOYSTICK_EVENT_BYTES);
  event.writeInt16LE(Math.round(value), 4);
  event.set([type | JOYSTICK_TYPE.initial, index], 6);
  return event;
}

/** Linux sends the whole state to each new reader. A pseudo-terminal cannot tell when one comes, so this repeats the state. */
export function simulateJoystick(port: VirtualPort, settings: RcSettings<"joystick">, bench: Bench): void {
  let inRange = true;
  let plugging = Promise.resolve();
  bench.every(20, () => {
    if (inRange !== bench.transmitter.inRange) {
      // Linux removes the device of a wireless gamepad that has gone out of range.
      const change = inRange ? "unplug" : "plugIn";
      plugging = plugging.then(() => port[change]());
      inRange = !inRange;
    }
    const { axes, buttons } = gamepadOf(bench.transmitter, settings);
    port.write(
      Buffer.concat([
        ...buttons.map((value, index) => joystickEvent(JOYSTICK_TYPE.button, index, value)),
        ...axes.map((value, index) => joystickEvent(JOYSTICK_TYPE.axis, index, -value * AXIS_FULL_SCALE)),
      ]),
    );
  });
}

export function simulateJoy(ros: FakeRosbridge, settings: RcSettings<"joy">, bench: Bench): void {
  bench.every(20, () => {
    if (bench.transmitter.inRange)
      ros.publish(settings.topic, { header: ros.header(), ...gamepadOf(bench.transmitter, settings) });
  });
}

/** A press is sent at once, and not at the next report, so that a test can time the stop from it. */
function reportRunStop(bench: Bench, periodMs: number, send: (pressed: boolean) => void): void {
  let sent = { pressed: false, atMs: Number.NEGATIVE_INFINITY };
  bench.every(2, () => {
    if (bench.runStopPressed === sent.pressed && performance.now() - sent.atMs < periodMs) return;
    sent = { pressed: bench.runStopPressed, atMs: performance.now() };
    send(sent.pressed);
  });
}

export function simulateRunStopBox(port: VirtualPort, bench: Bench): void {
  reportRunStop(bench, 50, (pressed) => port.write(`#estopstate:${pressed ? "RED" : "GREEN"}\r\n`));
}

export function simulateRosRunStop(ros: FakeRosbridge, topic: string, bench: Bench): void {
  reportRunStop(bench, 200, (pressed) =>
    ros.publish(topic, { header: ros.header(), sender: "RUNSTOP", motionEnabled: !pressed }),
  );
}
