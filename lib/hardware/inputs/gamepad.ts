import { clamp } from "../../base/math.js";
import { FrameParser } from "../codecs/framing.js";
import { scanJoystick } from "../codecs/joystick.js";
import { fieldAt } from "../codecs/json.js";
import type { JoystickLink } from "../links/joystick.js";
import type { Rosbridge } from "../links/rosbridge.js";
import type { RcSettings } from "../settings.js";
import { Rc, withDeadBand } from "./rc.js";

/** Axes are positive to the left and up. */
function reportGamepad(
  rc: Rc,
  settings: RcSettings<"joystick" | "joy">,
  axes: unknown[],
  buttons: unknown[],
): void {
  const sticks = { steering: 0, throttle: 0 };
  for (const name of ["steering", "throttle"] as const) {
    const value = axes[settings.axes[name]];
    if (typeof value !== "number" || !Number.isFinite(value)) {
      rc.reportFault(`has no axis ${settings.axes[name]} (correct rc.axes.${name})`);
      return;
    }
    sticks[name] = withDeadBand(clamp(settings.invert[name] ? -value : value, -1, 1));
  }
  const missing = Object.values(settings.buttons).find((button) => buttons[button] === undefined);
  if (missing !== undefined) {
    rc.reportFault(`has no button ${missing} (correct rc.buttons)`);
    return;
  }
  const manual = buttons[settings.buttons.manual] === 1;
  const autonomous = buttons[settings.buttons.autonomous] === 1;
  rc.report({ sticks, autonomous: autonomous && !manual, liveMan: manual || autonomous });
}

export function joystickInput(link: JoystickLink, settings: RcSettings<"joystick">): Rc {
  // The device speaks only when something moves, so its silence means nothing.
  const rc = new Rc(link, { hint: "press a button", timeoutS: Infinity });
  const parser = new FrameParser(scanJoystick);
  const values = { axis: [] as number[], button: [] as number[] };
  link.on("data", (bytes) => {
    for (const { kind, index, value } of parser.push(bytes)) values[kind][index] = value;
    reportGamepad(rc, settings, values.axis, values.button);
  });
  link.on("lost", () => {
    parser.reset();
    values.axis = [];
    values.button = [];
    rc.reportFault("has not reported since it was reconnected");
  });
  return rc;
}

export function joyInput(ros: Rosbridge, settings: RcSettings<"joy">): Rc {
  const rc = new Rc(ros, {
    name: `the gamepad on ${settings.topic}`,
    hint: "start joy_node with an autorepeat_rate of 20 or more",
  });
  ros.subscribe(settings.topic, "sensor_msgs/Joy", (message) => {
    const [axes, buttons] = [fieldAt(message, "axes"), fieldAt(message, "buttons")];
    if (Array.isArray(axes) && Array.isArray(buttons)) reportGamepad(rc, settings, axes, buttons);
  });
  return rc;
}
