import { type PulseRange, steeringOfPulse, valueOfPulse } from "../calibration.js";
import { PACKED_ZERO_US, scanCrsf, scanIbus } from "../codecs/receivers.js";
import { sbusScanner } from "../codecs/sbus.js";
import type { SerialLink } from "../links/serial.js";
import type { RcSettings } from "../settings.js";
import { Rc, withDeadBand } from "./rc.js";

export type ReceiverSettings = RcSettings<"sbus" | "crsf" | "ibus">;

export const RECEIVERS = {
  sbus: {
    device: "the SBUS receiver",
    line: { parity: "even", stopBits: 2 },
    scanner: sbusScanner,
    hint: "switch the transmitter on; a plain UART needs an inverter",
  },
  crsf: {
    device: "the CRSF receiver",
    line: {},
    scanner: () => scanCrsf,
    hint: "switch the transmitter on; TBS needs baudRate 416666",
  },
  ibus: { device: "the iBUS receiver", line: {}, scanner: () => scanIbus, hint: "switch the transmitter on" },
} as const;

/** Clear of the middle position of a three-way switch. */
const SWITCH_ON_US = 1700;
/** Not every iBUS receiver marks its failsafe, so the transmitter is set to put a channel below normal travel. */
const IBUS_FAILSAFE_US = 950;

/** SBUS and CRSF receivers send a raw zero for a channel that they have no value for. It would read as full travel. */
function isUnset(pulseUs: number, travel: PulseRange): boolean {
  return pulseUs === PACKED_ZERO_US && travel.min > PACKED_ZERO_US;
}

export function receiverInput(link: SerialLink, settings: ReceiverSettings): Rc {
  const { scanner, hint } = RECEIVERS[settings.type];
  const { steering, throttle, mode, liveMan } = settings.channels;
  const used = liveMan === false ? [steering, throttle, mode] : [steering, throttle, mode, liveMan];
  const rc = new Rc(link, { hasLiveMan: liveMan !== false, hint });
  link.onFrame(scanner(), ({ channelsUs, flag }) => {
    const pulses = used.map((channel) => channelsUs[channel - 1]);
    const [steeringUs, throttleUs, modeUs, liveManUs] = pulses;
    const belowTravel =
      settings.type === "ibus"
        ? Math.min(...pulses) < IBUS_FAILSAFE_US
        : isUnset(steeringUs, settings.steering) || isUnset(throttleUs, settings.throttle);
    if (flag === "failsafe" || belowTravel) {
      rc.reportFault("has lost its transmitter");
    } else if (flag !== "lost") {
      rc.report({
        sticks: {
          steering: steeringOfPulse(steeringUs, settings.steering),
          throttle: withDeadBand(valueOfPulse(throttleUs, settings.throttle)),
        },
        autonomous: modeUs > SWITCH_ON_US,
        liveMan: liveMan === false || liveManUs > SWITCH_ON_US,
      });
    }
  });
  return rc;
}
