const assert = require("node:assert/strict");
const { once } = require("node:events");
const net = require("node:net");
const fc = require("fast-check");
const { FrameParser } = require("../../../dist/hardware/codecs/framing.js");
const {
  parametersOf,
  scanOfReply,
  scanScip,
  streamCommand,
} = require("../../../dist/hardware/codecs/scip.js");
const { Hokuyo } = require("../../../dist/hardware/lidars/hokuyo.js");
const { FakeHokuyo, until } = require("../../../dist/testing/index.js");
const { assertNear } = require("../../support/index.js");
const { onWallClock } = require("../../support/wall-clock.js");
const { useDevices } = require("../support.js");
const { assertSeesRoom, inChunks, nextSample, room, SEEDED } = require("./support.js");

// As a UTM-30LX-EW describes itself.
const PP =
  "PP\n00P\nMODL:UTM-30LX-EW;I\nDMIN:23;7\nDMAX:60000;J\nARES:1440;^\nAMIN:0;?\nAMAX:1080;Z\nAFRT:540;0\nSCAN:2400;U\n\n";

function line(text) {
  return `${text}${String.fromCharCode(48 + (Buffer.from(text).reduce((sum, byte) => sum + byte) % 64))}\n`;
}

// The ranges 5432, 1, 65533, 23 and 60000 mm, with one of them split over two lines.
const SCAN = `MD0538054201000\n99b\n${line("oooo")}${line("1Dh001?o")}${line("m00G>YP")}\n`;

function parse(bytes) {
  return new FrameParser(scanScip).push(Buffer.from(bytes, "latin1"));
}

describe("SCIP 2", () => {
  const whole = parametersOf(parse(PP)[0]);
  const narrow = { ...whole, firstStep: 538, lastStep: 542 };

  it("asks for every beam that the lidar says it has", () => {
    assert.equal(streamCommand(whole), "MD0000108001000");
    assert.equal(streamCommand(narrow), "MD0538054201000");
  });

  it("reads ranges and the stamp, and takes codes outside the limits for no returns", () => {
    const { stampMs, scan } = scanOfReply(parse(SCAN)[0], narrow);
    assert.equal(stampMs, 2 ** 24 - 1);
    assert.deepEqual(scan.rangesM, Float32Array.of(5.432, 0, 0, 0.023, 60));
    assertNear(scan.angleMinRad, (-0.5 * Math.PI) / 180, 1e-12);
    assertNear(scan.sweepS, 0.025 / 360, 1e-12);
    assert.match(scanOfReply(parse(SCAN)[0], whole), /1081 ranges/);
  });

  it("says what is wrong with parameters", () => {
    const withLine = (text) => parametersOf({ lines: [text, ...parse(PP)[0].lines] });
    assert.match(withLine("AMAX:20001"), /number 20001/);
    assert.match(withLine("SCAN:0"), /make no sense.*SCAN 0/);
    assert.match(withLine("ARES:"), /lack ARES/);
  });

  it("gives no other scan for any one wrong bit", () => {
    const truth = scanOfReply(parse(SCAN)[0], narrow);
    for (let bit = 0; bit < 8 * SCAN.length; bit++) {
      const bytes = Buffer.from(SCAN);
      bytes[bit >> 3] ^= 1 << (bit % 8);
      const replies = parse(bytes).filter((reply) => reply !== "damaged");
      for (const found of replies.map((reply) => scanOfReply(reply, narrow)))
        if (typeof found !== "string") assert.deepEqual(found, truth);
    }
  });

  it("loses at most one reply to noise, however the bytes are cut", () => {
    const property = fc.property(
      fc.uint8Array({ maxLength: 200 }),
      fc.integer({ min: 1, max: 90 }),
      (noise, size) => {
        const parser = new FrameParser(scanScip);
        const bytes = Buffer.concat([noise, Buffer.from(SCAN + PP + SCAN)]);
        const replies = inChunks(bytes, size).flatMap((chunk) => parser.push(chunk));
        assert.deepEqual(replies.slice(-2), parse(PP + SCAN));
      },
    );
    fc.assert(property, SEEDED);
    assert.deepEqual(parse("x".repeat(70_000)), ["damaged"]);
  });
});

describe("a Hokuyo", () => {
  const { own } = useDevices();

  async function connected(options) {
    const fake = own(await FakeHokuyo.open(room, options));
    return { fake, lidar: own(await Hokuyo.open(fake.settings)) };
  }

  async function leaveAfter(fake, command) {
    await once(net.connect(fake.settings).end(`${command}\n`).resume(), "close");
  }

  it("streams scans, and is stopped on closing", async () => {
    const { fake, lidar } = await connected();
    const { value: scan } = await nextSample(lidar);
    assertSeesRoom(scan, 0);
    assert.equal(scan.rangesM.length, 1081);
    assertNear(scan.sweepS, 0.01875, 1e-9);
    await lidar.close();
    await until(() => !fake.streaming);
    assert.deepEqual(fake.commands, ["QT", "PP", "MD0000108001000", "QT"]);
  });

  it(
    "knows a held-up scan's age, across the wrap of the clock",
    onWallClock(async () => {
      const { fake, lidar } = await connected({ uptimeS: 2 ** 24 / 1000 - 0.2 });
      const { stampS } = await nextSample(lidar);
      const [held, inject] = [[], fake.inject.bind(fake)];
      fake.inject = (bytes) => held.push(bytes);
      await until(() => held.length > 16);
      inject(held[10]);
      const late = await nextSample(lidar);
      assert.ok(late.stampS - stampS > 0.2 && late.arrivedS - late.stampS > 0.1);
    }),
  );

  for (const [what, command] of [
    ["streaming", "MD0100020001000"],
    ["setting its clock", "TM0"],
  ]) {
    it(`takes over a lidar that was left ${what}`, async () => {
      const fake = own(await FakeHokuyo.open(room));
      await leaveAfter(fake, command);
      const { value } = await nextSample(own(await Hokuyo.open(fake.settings)));
      assert.equal(value.rangesM.length, 1081);
    });
  }

  it("names the lidar's own faults until it scans again, and drops a damaged scan", async () => {
    const { fake, lidar } = await connected();
    for (const [status, meaning] of [
      ["0M", /paused.*0M/],
      ["0L", /hardware fault/],
      ["30", /paused.*30/],
    ]) {
      fake.errorStatus = status;
      await until(() => meaning.test(lidar.fault()));
    }
    fake.errorStatus = undefined;
    fake.inject(SCAN.replace("1Dh", "1Di"));
    await until(() => !lidar.fault());
    assert.equal(lidar.dropped.count, 1);
  });

  it(
    "comes back after a power cut that closed no connection, with a new clock",
    onWallClock(async () => {
      // Its clock then seems to have gone on, by less than the cut lasted.
      const { fake, lidar } = await connected({ uptimeS: 0.02 });
      await nextSample(lidar);
      await fake.unplug();
      await until(() => /no scan has come .* for over/.test(lidar.fault()));
      await until(() => /cannot be reached/.test(lidar.fault()));
      await fake.plugIn();
      const sample = await nextSample(lidar);
      assertNear(lidar.measuredAtS(sample), sample.arrivedS, 0.1);
      assert.equal(lidar.fault(), undefined);
    }),
  );

  it("refuses a lidar that is in use or missing, and one that reports a fault", async () => {
    const { fake } = await connected();
    await assert.rejects(Hokuyo.open(fake.settings), { name: "InputError", message: /no other program/ });
    const broken = net.createServer((socket) =>
      socket.on("data", (command) => socket.write(`${command}${line("0L")}\n`)),
    );
    await once(broken.listen(0, "127.0.0.1"), "listening");
    const address = { host: "127.0.0.1", port: broken.address().port };
    await assert.rejects(
      Hokuyo.open(address),
      /Cannot open the Hokuyo at 127.0.0.1:\d+: it reports a hardware fault/,
    );
    await once(broken.close(), "close");
    await assert.rejects(Hokuyo.open(address), /ECONNREFUSED/);
  });
});
