const assert = require("node:assert/strict");
const fc = require("fast-check");
const { FrameParser } = require("../../../dist/hardware/codecs/framing.js");
const { advanceDeg, BEAM_FORMATS } = require("../../../dist/hardware/codecs/rplidar-beams.js");
const { TurnCutter } = require("../../../dist/hardware/codecs/rplidar-turns.js");
const { Rplidar } = require("../../../dist/hardware/lidars/rplidar.js");
const { RplidarStream } = require("../../../dist/hardware/lidars/rplidar-stream.js");
const { SerialLink } = require("../../../dist/hardware/links/serial.js");
const { PACKET_FORMATS } = require("../../../dist/testing/devices/rplidar-packets.js");
const { FakeRplidar, until } = require("../../../dist/testing/index.js");
const { assertNear } = require("../../support/index.js");
const { hex, itWithPorts, useDevices } = require("../support.js");
const { assertSeesRoom, inChunks, nextSample, room, SEEDED } = require("./support.js");

// Packets of random bytes, and what Slamtec's rplidar_sdk 2.1.0 read from them.
const SDK_READINGS = require("./fixtures/rplidar-sdk.json");

const RAD_PER_DEG = Math.PI / 180;
const STEP_DEG = 0.25;
const BEAM_S = 1e-4;

/** From 350° on, with a range that names the beam's place in the stream. */
function packets({ beams, pack }, count) {
  const sample = (index) => ({ headDeg: 350 + STEP_DEG * index, lagDeg: 0, rangeMm: 100 + (index % 400) });
  return Array.from({ length: count }, (_, packet) =>
    pack(
      Array.from({ length: beams + 1 }, (_, beam) => sample(packet * beams + beam)),
      false,
    ),
  );
}

function beamsIn(type, chunks) {
  const parser = new FrameParser(BEAM_FORMATS.get(type).scanner());
  return chunks.flatMap((chunk) => parser.push(chunk).flat());
}

describe("an RPLIDAR's formats", () => {
  for (const [name, { type, hex: bytes, anglesDeg, rangesMm }] of Object.entries(SDK_READINGS)) {
    it(`reads ${name} as the maker's driver does`, () => {
      const beams = beamsIn(type, [hex(bytes)]);
      assert.deepEqual(
        beams.map(({ rangeMm }) => rangeMm),
        rangesMm.map((rangeMm) => Math.max(rangeMm, 0)),
      );
      for (const [index, { angleDeg }] of beams.entries())
        assertNear(advanceDeg(angleDeg, anglesDeg[index]), 0, 0.03);
    });

    it(`finds ${name} again after noise or a loss, and makes up no beam`, () => {
      const sound = packets(PACKET_FORMATS[name], 12);
      const truth = beamsIn(type, sound);
      const known = new Set(truth.map((beam) => JSON.stringify(beam)));
      const damage = [fc.uint8Array({ maxLength: 200 }), fc.nat(2), fc.integer({ min: 1, max: 200 })];
      const property = fc.property(...damage, (noise, lost, size) => {
        const bytes = Buffer.concat([...sound.slice(0, 4), noise, ...sound.slice(4 + lost)]);
        const beams = beamsIn(type, inChunks(bytes, size));
        assert.ok(beams.every((beam) => known.has(JSON.stringify(beam))));
        assert.deepEqual(beams.at(-1), truth.at(-1));
      });
      fc.assert(property, SEEDED);
    });
  }

  it("leaves out a capsule whose checksum is wrong, and the one that needs its angle", () => {
    const stream = packets(PACKET_FORMATS.dense, 6);
    stream[2][40] ^= 1;
    assert.equal(beamsIn(0x85, stream).length, 3 * 40);
  });
});

describe("an RPLIDAR's turns", () => {
  function turnsOf(anglesDeg, rangeMm = (index) => index + 1) {
    const cutter = new TurnCutter(BEAM_S);
    return anglesDeg.flatMap(
      (angleDeg, index) => cutter.add({ angleDeg: angleDeg % 360, rangeMm: rangeMm(index) }) ?? [],
    );
  }
  const even = Array.from({ length: 1500 }, (_, index) => 350 + STEP_DEG * index);

  it("moves no range by over half a step", () => {
    const property = fc.property(fc.array(fc.integer({ min: -70, max: 10 }), { minLength: 5 }), (lags) => {
      const anglesDeg = [...even, 726, 730, 734].map(
        (angleDeg, index) => angleDeg + lags[(index >> 6) % lags.length] / 10,
      );
      const [{ angleMinRad, angleStepRad, rangesM, sweepS }] = turnsOf(anglesDeg);
      assert.ok(angleStepRad < 0 && rangesM.filter(Boolean).length > 700);
      assertNear(sweepS, 1440 * BEAM_S, 50 * BEAM_S);
      for (const [beam, rangeM] of rangesM.entries()) {
        if (rangeM === 0) continue;
        const trueRad = (180 - (anglesDeg[Math.round(1000 * rangeM) - 1] - 360)) * RAD_PER_DEG;
        assertNear(angleMinRad + beam * angleStepRad, trueRad, -angleStepRad / 2 + 1e-9);
      }
    });
    fc.assert(property, SEEDED);
  });

  it("leaves a hole for a short loss, and gives up a turn for a long one", () => {
    const [{ rangesM, sweepS }] = turnsOf(even.toSpliced(500, 200));
    assert.deepEqual([rangesM.length, rangesM.filter(Boolean).length], [1440, 1240]);
    assertNear(sweepS, 1439 * BEAM_S, 1e-9);
    assert.match(turnsOf(even.toSpliced(500, 600)).join(), /^too much of a turn was lost[^,]*$/);
  });

  it("refuses a head that stands still", () => {
    assert.match(turnsOf([359, ...new Array(20_001).fill(361)])[0], /over 20000 beams/);
  });

  it("dates a turn by the beams behind it, once a backlog has been read", () => {
    const bytes = Buffer.concat(packets(PACKET_FORMATS.dense, 60));
    const mode = { format: BEAM_FORMATS.get(0x85), beamS: BEAM_S };
    const stream = new RplidarStream(mode, 840_000);
    assert.equal(stream.push(bytes.subarray(0, 4095), 10), undefined);
    // The turn ended with beam 1479 of the 2400, and the last capsule spent 1 ms on the wire.
    assertNear(stream.push(bytes.subarray(4095), 10).stampS, 10 - 0.001 - 920 * BEAM_S, 1e-9);
    const broken = new RplidarStream(mode, 840_000);
    broken.push(bytes.subarray(0, 2000), 10);
    assert.equal(broken.push(bytes.subarray(2000), 11), undefined);
  });
});

describe("an RPLIDAR", () => {
  const devices = useDevices();
  const { setDtr } = SerialLink.prototype;
  afterEach(() => (SerialLink.prototype.setDtr = setDtr));

  // The requests that start and stop the motor and the scan are those that rplidar_sdk sent to the same fakes.
  const MODELS = [
    ["A1", 1125, "a58205010000000023", "a525"],
    ["A2", 400, "a5f00258020d a58205000000000022", "a525 a5f002000057"],
    ["A3", 1587, "a5f0029402c1 a58205010000000023", "a525 a5f002000057"],
    ["C1", 500, "a520", "a525"],
    ["S1", 926, "a5a802580255 a58205010000000023", "a525 a5a80200000f"],
    ["S3", 3200, "a5a802580255 a58205010000000023", "a525 a5a80200000f"],
  ];
  for (const [model, beams, start, stop] of MODELS) {
    itWithPorts(`${model} is started, scans at its full rate, and is stopped`, async () => {
      const fake = devices.own(await FakeRplidar.open(room, { model }));
      const [requests, dtr] = [[], []];
      fake.port.on("data", (bytes) => requests.push(bytes.toString("hex")));
      // A pseudo-terminal has no such line.
      SerialLink.prototype.setDtr = async (raised) => dtr.push(raised);
      const lidar = devices.own(await Rplidar.open(fake.settings));
      const { value: scan } = await nextSample(lidar);
      assertSeesRoom(scan, 0.012);
      assertNear(scan.rangesM.length, beams, 3);
      await lidar.close();
      await until(() => requests.join("").endsWith((start + stop).replaceAll(" ", "")));
      assert.deepEqual(dtr, stop === "a525" ? [false, true] : [false]);
    });
  }

  itWithPorts("is started again when it is plugged in, and names an error that it then reports", async () => {
    const fake = devices.own(await FakeRplidar.open(room));
    const lidar = devices.own(await Rplidar.open(fake.settings));
    await fake.unplug();
    await until(() => /disconnected/.test(lidar.fault()));
    fake.errorCode = 0x8001;
    await fake.plugIn();
    await until(() => /reports error 32769/.test(lidar.fault()));
    fake.errorCode = undefined;
    assertSeesRoom((await nextSample(lidar)).value, 0.012);
    assert.equal(lidar.fault(), undefined);
  });

  itWithPorts("is refused with the baud rates if it does not answer, and its port is freed", async () => {
    const fake = devices.own(await FakeRplidar.open(room));
    fake.muted = true;
    await assert.rejects(Rplidar.open(fake.settings), {
      name: "InputError",
      message: /does not answer.*256000/,
    });
    [fake.muted, fake.errorCode] = [false, 2];
    await assert.rejects(Rplidar.open(fake.settings), /reports error 2, and has been reset/);
  });
});
