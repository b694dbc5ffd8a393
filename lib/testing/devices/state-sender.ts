import { createSocket } from "node:dgram";
import { once } from "node:events";
import { rosPose } from "../../hardware/codecs/ros.js";
import type { CarState } from "../../vehicle/state.js";
import type { FakeRosbridge } from "../fake-rosbridge.js";

/** A fault of the states sent, or a function that changes each. */
export type StateFault =
  "silent" | "nan" | "junk" | "reordered" | "frozenStamp" | ((state: CarState) => CarState);

/** Where states go, in one format. */
export interface StateOutlet {
  send(state: CarState, stampS: number): void;
  sendJunk(text: string): void;
}

const HOST = "127.0.0.1";
const JUNK = ["", "{", "null", "[1,2,3]", '{"t":1}', '{"t":"now","x":0}', "\u0000\u00ff\u0001"];

/** Gives a function that sends one state, spoiled by `fault` if there is one. */
export function stateSender(
  outlet: StateOutlet,
): (state: CarState, stampS: number, fault?: StateFault) => void {
  let lastStampS = 0;
  return (state, stampS, fault) => {
    if (fault === "silent") return;
    if (fault === "junk") for (const text of JUNK) outlet.sendJunk(text);
    else if (fault === "nan") outlet.send({ ...state, x: Number.NaN }, stampS);
    else if (fault === "frozenStamp") outlet.send(state, lastStampS);
    else if (fault === "reordered") outlet.send(state, 2 * lastStampS - stampS);
    else {
      outlet.send(fault ? fault(state) : state, stampS);
      lastStampS = stampS;
    }
  };
}

/** Sends datagrams to a port that was free a moment ago, for the program under test to listen on. */
export async function udpOutlet(
  poseOnly: boolean,
): Promise<StateOutlet & { port: number; close(): Promise<void> }> {
  const [socket, probe] = [createSocket("udp4").bind(0, HOST), createSocket("udp4").bind(0, HOST)];
  await Promise.all([once(socket, "listening"), once(probe, "listening")]);
  const { port } = probe.address();
  await new Promise<void>((resolve) => probe.close(resolve));
  const sendText = (text: string): void => socket.send(text, port, HOST, () => {});
  return {
    port,
    send(state, t) {
      const { x, y, yaw } = state;
      // NaN is written as Python writes it.
      sendText(JSON.stringify({ t, ...(poseOnly ? { x, y, yaw } : state) }).replaceAll("null", "NaN"));
    },
    sendJunk: sendText,
    close: () => new Promise((resolve) => socket.close(resolve)),
  };
}

/** Publishes `Odometry` with its twist in this frame, or else `PoseStamped`. */
export function rosOutlet(ros: FakeRosbridge, topic: string, twistFrame?: "body" | "world"): StateOutlet {
  return {
    send(state, stampS) {
      const [header, pose] = [ros.header(stampS, "odom"), rosPose(state)];
      const turn = twistFrame === "world" ? state.yaw : 0;
      const [cos, sin] = [Math.cos(turn), Math.sin(turn)];
      const linear = { x: state.vx * cos - state.vy * sin, y: state.vx * sin + state.vy * cos, z: 0 };
      const twist = { linear, angular: { x: 0, y: 0, z: state.yawRate } };
      const odometry = { header, child_frame_id: "base_link", pose: { pose }, twist: { twist } };
      ros.publish(topic, twistFrame ? odometry : { header, pose });
    },
    sendJunk: (text) => ros.publish(topic, { data: text }),
  };
}
