// One stop through each of drive's inputs. test/pilot has every stop, in virtual time.
const assert = require("node:assert/strict");
const { lacking } = require("../support");
const { describeLive, itOnPorts, Session } = require("./support.js");

const HEALTHY = { stateFault: undefined, runStopPressed: false, batteryV: 16 };
const set = (changes) => (car) => Object.assign(car, changes);

/** Moves the reported pose in steps too small for a jump, and too quickly for the motion check. */
function slideOffTrack(car) {
  let offsetM = 0;
  car.stateFault = (state) => {
    offsetM = Math.min(offsetM + 0.15, 2.4);
    return { ...state, y: state.y + offsetM };
  };
}

const FAULTS = [
  ["a key", (_car, run) => run.process.stdin.write(" "), /key was pressed/],
  ["the run-stop box", set({ runStopPressed: true }), /run-stop box/],
  ["a lost RC link", (car) => Object.assign(car.transmitter, { inRange: false }), /SBUS/],
  ["a state that is not finite", set({ stateFault: "nan" }), /not finite/],
  ["leaving the track", slideOffTrack, /off the track/],
  ["a low battery", set({ batteryV: 11 }), /battery is low: 11.0 V/],
  // Last, since the others are armed through this input.
  ["the end of its input", (_car, run) => run.process.stdin.end(), /standard input has ended/],
];

describeLive("drive stops the car and stays disarmed", () => {
  let session;
  before(async () => {
    if (lacking("socat")) return;
    session = await Session.start({ rc: "sbus", runStop: "box" });
  });
  after(() => session?.car.close());

  function heal() {
    Object.assign(session.car, HEALTHY);
    session.car.transmitter.inRange = true;
  }

  itOnPorts("before it is armed", async () => {
    await session.says(/ready to arm/);
    await session.staysStopped();
    assert.ok(session.car.commands.every(({ steering, throttle }) => steering === 0 && throttle === 0));
  });

  for (const [name, inject, reason] of FAULTS) {
    itOnPorts(`on ${name}`, async () => {
      const { car, run, home } = session;
      heal();
      car.place(home);
      await session.wait(0.05);
      await session.arm();
      await session.moving();
      await session.stopsOn(() => inject(car, run), reason);
      heal();
      await session.staysStopped(15);
    });
  }
});
