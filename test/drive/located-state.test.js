const assert = require("node:assert/strict");
const { EventEmitter } = require("node:events");
const { InputError } = require("../../dist/base/errors.js");
const { Random } = require("../../dist/base/random.js");
const { checkSettings } = require("../../dist/config/settings.js");
const { LocatedState } = require("../../dist/drive/located-state.js");
const { lidarWarnings } = require("../../dist/drive/preflight.js");
const { nowS } = require("../../dist/hardware/device.js");
const { Lidar } = require("../../dist/hardware/lidars/lidar.js");
const { Journal } = require("../../dist/pilot/journal.js");
const { until } = require("../../dist/testing/index.js");
const { loadWalls } = require("../../dist/track/walls.js");
const { assertNear, scratch } = require("../support");
const { scanFrom, writeMap } = require("../hil/hall.js");

const POSE = { x: -0.8, y: -2.5, yaw: 0 };

describe("a state from a lidar", () => {
  const opened = [];
  afterEach(() => Promise.all(opened.splice(0).map((state) => state.close())));

  /** The test stamps the scans, so nothing here depends on how fast the machine is. */
  async function open({ bays, walls } = {}) {
    const lidar = new Lidar("the lidar", { fault: () => undefined });
    const hardware = { actuator: new EventEmitter(), openLidar: async () => lidar };
    const setup = { ...checkSettings({}), walls: walls ?? (await loadWalls(writeMap(scratch(), { bays }))) };
    const [journal, records] = [new Journal(), []];
    journal.listen((record, topic) => records.push({ topic, ...record }));
    const state = await LocatedState.open({ lidar: {} }, hardware, setup, journal);
    opened.push(state);
    const random = new Random(1);
    const scans = [0, 1].map(() => scanFrom(POSE, { bays, random }));
    let count = 0;
    const send = (stampS = nowS(), value = scans[count++ % 2]) => {
      lidar.emit("sample", { value, stampS, arrivedS: nowS() });
      return stampS;
    };
    const on = (wanted) => records.filter(({ topic }) => topic === wanted);
    const reach = async (phase) => {
      for (let sent = 0; sent < 200 && state.status.phase !== phase; sent++) {
        const stampS = send();
        await until(() => on("/locator").at(-1)?.t === stampS, "the scan's match");
      }
      assert.equal(state.status.phase, phase);
    };
    return { state, scans, send, on, reach };
  }

  it("is ambiguous on a symmetric track until it gets a hint, and tells each change", async () => {
    const { state, on, reach } = await open({ bays: [] });
    await reach("ambiguous");
    assert.match(state.doubt, /ambiguous/);
    assert.equal(state.latest, undefined);
    state.hint({ x: -0.5, y: -2.3, yaw: 0.3 });
    await reach("located");
    const { x, y } = (await until(() => state.latest)).value;
    assertNear(Math.hypot(x - POSE.x, y - POSE.y), 0, 0.1, "the error");
    const told = on("/event").map(({ text }) => text.match(/^lidar: (\w+)/)[1]);
    assert.deepEqual(told, ["ambiguous", "searching", "located"]);
    assert.deepEqual([on("/lidar").length, on("/sensors/hint").length], [1, 1]);
    assert.equal(on("/locator").length, on("/sensors/scan").length + 1);

    // The old pose must not pass for good while the hint is on its way.
    state.hint(POSE);
    assert.match(state.doubt, /not located yet/);
  });

  it("goes on between scans with no other sensor, and repeats its fix only with the scan", async () => {
    const { state, scans, send, reach } = await open();
    await reach("located");
    const fixFor = async (scan) => {
      const stampS = send(nowS(), scan);
      await until(() => state.latest?.stampS > stampS, "a state after the scan");
      return state.fix.value;
    };
    await fixFor(scans[0]);
    const first = await fixFor(scans[1]);
    assert.deepEqual(await fixFor(structuredClone(scans[1])), first);
    assert.notDeepEqual(await fixFor(scans[0]), first);
  });

  it("drops the oldest of a backlog, and searches only on its newest scan", async () => {
    const { state, send, on } = await open();
    const startS = nowS() - 100;
    const lastS = Array.from({ length: 1500 }, (_, at) => send(startS + at / 40)).at(-1);
    await until(() => on("/locator").at(-1)?.t === lastS, "the newest scan's match");
    const matched = on("/locator");
    assert.ok(matched.length <= 1001, `${matched.length} scans were kept`);
    assert.ok(matched.slice(0, -1).every(({ phase }) => phase !== "located"));
    assert.notEqual(state.doubt, undefined);
  });

  it("says that the car is lost before it blocks in a search", async () => {
    const { state, send, on, reach } = await open({ bays: [] });
    state.hint(POSE);
    await reach("located");
    const [random, startS] = [new Random(5), nowS()];
    const elsewhere = () => scanFrom({ x: 4.25, y: 0, yaw: Math.PI / 2 }, { bays: [], random });
    const lastS = Array.from({ length: 20 }, (_, at) => send(startS + at / 40, elsewhere())).at(-1);
    await until(() => on("/locator").at(-1).t === lastS, "the newest scan's match");
    assert.equal(state.status.phase, "lost");
  });

  it("refuses a map with no walls as bad input", async () => {
    const walls = { columns: 9, rows: 9, cells: new Uint8Array(81), cellM: 0.05, x: 0, y: 0, yaw: 0 };
    await assert.rejects(open({ walls }), InputError);
  });

  it("warns of what is plainly missing", () => {
    const warned = (
      actuator,
      { wheelSpeed = true, position = [0.1, 0, 0], track = { walls: {} }, lidar } = {},
    ) => lidarWarnings({ actuator, state: { type: "fused", wheelSpeed, lidar } }, { position }, track).join();
    const vesc = { type: "vesc" };
    assert.equal(warned(vesc), "");
    assert.match(warned({ type: "maestro" }), /maestro actuator reports no wheel speed/);
    assert.match(warned(vesc, { wheelSpeed: false }), /wheelSpeed is false/);
    assert.match(warned(vesc, { position: [0, 0, 0] }), /lidar.position is not set/);
    assert.match(warned(vesc, { lidar: { type: "rplidar" } }), /no drive.state.imu/);
    assert.match(warned(vesc, { track: {} }), /edges are taken for walls/);
  });
});
