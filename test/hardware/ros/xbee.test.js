const assert = require("node:assert/strict");
const { EventEmitter } = require("node:events");
const { rosRunStop } = require("../../../dist/hardware/inputs/run-stop.js");
const { useFakeClock } = require("../support.js");

describe("the run-stop topic with AutoRally's XbeeNode", () => {
  const advance = useFakeClock();
  const NO_RADIO = "XbeeNode(No runstop data from RF)";

  function listening() {
    const topic = new EventEmitter();
    const ros = { fault() {}, subscribe: (_topic, _type, listener) => topic.on("message", listener) };
    const runStop = rosRunStop(ros, "/runstop");
    /** Each sender says its word every 0.5 s. Gives the fault at the end. */
    return (seconds, words) => {
      for (let step = 0; step < 2 * seconds; step++) {
        advance(500);
        for (const [sender, motionEnabled] of Object.entries(words))
          topic.emit("message", { sender, motionEnabled });
        runStop.fault();
      }
      return runStop.fault();
    };
  }

  for (const placeholder of [NO_RADIO, "XbeeNode"]) {
    it(`stops for a radio gap under "${placeholder}", and lets the car arm after it`, () => {
      const after = listening();
      assert.equal(after(1, { BASE: true }), undefined);
      assert.match(after(30, { [placeholder]: false }), /XbeeNode.* is pressed/);
      assert.match(after(1, { BASE: true }), /XbeeNode.* is pressed/);
      assert.equal(after(0.5, { BASE: true }), undefined);
      assert.match(after(1.5, {}), /"BASE".* silent/);
    });
  }

  it("is held all through a gap, though another sender says go", () => {
    assert.match(listening()(30, { [NO_RADIO]: false, OCS: true }), /XbeeNode.* is pressed/);
  });

  it("keeps the placeholder while no live sender says go", () => {
    const after = listening();
    after(0.5, { [NO_RADIO]: false, BASE: true });
    assert.match(after(5, {}), /XbeeNode.* is pressed/);
    assert.match(after(5, { BASE: false }), /XbeeNode.* is pressed/);
  });

  it("forgets no other name", () => {
    for (const sender of ["RUNSTOP", "XbeeNode2", "xbeenode"]) {
      const after = listening();
      after(1, { [NO_RADIO]: false, [sender]: false });
      assert.match(after(60, { BASE: true }), new RegExp(`"${sender}".* is pressed`));
    }
  });
});
