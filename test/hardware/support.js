const { check } = require("../../dist/base/schema.js");
const { Hardware } = require("../../dist/hardware/hardware.js");
const { hardwareSchema } = require("../../dist/hardware/settings.js");
const { rigOptionsSchema } = require("../../dist/testing/options.js");
const { Rig } = require("../../dist/testing/rig.js");
const { VirtualPort } = require("../../dist/testing/virtual-port.js");
const { itUnless, lacking } = require("../support/index.js");
const { onWallClock } = require("../support/wall-clock.js");

const AT_REST = { x: 0, y: 0, yaw: 0, roll: 0, vx: 0, vy: 0, yawRate: 0 };

function hex(text) {
  return Buffer.from(text.replaceAll(" ", ""), "hex");
}

function itWithPorts(title, body) {
  return itUnless(lacking("socat"), title, onWallClock(body));
}

/** A car on a stand: its state is whatever a test assigns. */
class Stand extends Rig {
  state = AT_REST;

  get stateAtS() {
    return performance.now() / 1000;
  }
}

/** Call it in a `describe`. Whatever its functions open is closed after each test. */
function useDevices() {
  const opened = [];
  afterEach(async () => {
    for (const device of opened.splice(0).reverse()) await device.close();
  });
  const own = (device) => {
    opened.push(device);
    return device;
  };
  const open = async (settings, options) =>
    own(await Hardware.open(check(hardwareSchema, settings, "test"), options));
  return {
    own,
    open,
    repeat(action, periodMs = 5) {
      const timer = setInterval(action, periodMs);
      own({ close: () => clearInterval(timer) });
      return () => clearInterval(timer);
    },
    /** A bare port, with all that is written to it in `received`. */
    async port() {
      const port = own(await VirtualPort.open());
      port.received = Buffer.alloc(0);
      port.on("data", (bytes) => {
        port.received = Buffer.concat([port.received, bytes]);
      });
      return port;
    },
    async stand(rigOptions) {
      const car = own(new Stand());
      await car.connect(check(rigOptionsSchema, { state: "none", ...rigOptions }, "test"), () => car.state);
      return car;
    },
    connect(car, options) {
      const { state: _, ...settings } = car.driveSettings;
      return open(settings, options);
    },
  };
}

/** Call it in a `describe`. Time then passes only by `advance`, which runs each interval's action once. */
function useFakeClock() {
  const real = { setInterval, clearInterval };
  const actions = new Set();
  let nowMs = 1e6;
  beforeEach(() => {
    performance.now = () => nowMs;
    globalThis.setInterval = (action) => actions.add(action) && action;
    globalThis.clearInterval = (action) => actions.delete(action) || real.clearInterval(action);
  });
  afterEach(() => {
    delete performance.now;
    Object.assign(globalThis, real);
    actions.clear();
  });
  function advance(ms) {
    nowMs += ms;
    for (const action of actions) action();
  }
  return Object.assign(advance, { forgetIntervals: () => actions.clear(), rewind: () => (nowMs = 1e6) });
}

module.exports = { AT_REST, hex, itWithPorts, useDevices, useFakeClock };
