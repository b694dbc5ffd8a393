const assert = require("node:assert/strict");
const { execFileSync } = require("node:child_process");
const { once } = require("node:events");
const fc = require("fast-check");
const { loadAddon } = require("../../dist/addon.js");
const { check } = require("../../dist/base/schema.js");
const { FrameParser } = require("../../dist/hardware/codecs/framing.js");
const { LineErrorMarks } = require("../../dist/hardware/codecs/line-errors.js");
const { scanCrsf, scanIbus, unpackChannels } = require("../../dist/hardware/codecs/receivers.js");
const { sbusScanner } = require("../../dist/hardware/codecs/sbus.js");
const { receiverInput } = require("../../dist/hardware/inputs/receiver.js");
const { SerialLink } = require("../../dist/hardware/links/serial.js");
const { rcSchema } = require("../../dist/hardware/settings.js");
const { ibusFrame, RECEIVER_FRAMES, sbusFrame } = require("../../dist/testing/devices/hand-held.js");
const { until } = require("../../dist/testing/until.js");
const { hex, itWithPorts, useDevices } = require("./support.js");

const SEEDED = { seed: 7, numRuns: 400 };
const repeated = (frame, count) => new Array(count).fill(frame);
const parse = (scan, pieces) => new FrameParser(scan).push(Buffer.concat(pieces));
/** Both sticks centred, autonomous, and the live-man input held; then `changes`, by channel from 1. */
const pulses = (changes = {}) =>
  Array.from({ length: 16 }, (_, index) => ({ 5: 2000, 6: 2000, ...changes })[index + 1] ?? 1500);

function flipped(bytes, bit) {
  const copy = Buffer.from(bytes);
  copy[bit >> 3] ^= 1 << (bit & 7);
  return copy;
}

/** The driver on a link that is only a parser. */
function driver(settings) {
  let receive;
  const link = {
    name: "the receiver",
    fault() {},
    onFrame(scan, listener) {
      const parser = new FrameParser(scan);
      receive = (pieces) => parser.push(Buffer.concat(pieces)).map(listener);
    },
  };
  const rc = receiverInput(link, check(rcSchema, { path: "unused", ...settings }, "test"));
  const readings = [];
  rc.on("reading", (reading) => readings.push(reading));
  return { rc, readings, receive };
}

describe("SBUS", () => {
  /** What a reader can get for a byte that was hit on the line, by the UART's driver and the port's flags. */
  const FATES = {
    "passed on": (byte) => [byte],
    dropped: () => [],
    zeroed: () => [0],
    "passed on after a zero": (byte) => [0, byte],
  };
  const damage = (bytes, bit, fate) =>
    Buffer.of(
      ...bytes.subarray(0, bit >> 3),
      ...fate(flipped(bytes, bit)[bit >> 3]),
      ...bytes.subarray((bit >> 3) + 1),
    );

  // Rich in bytes that pass for a header, flags, a footer or a telemetry slot.
  const byte = fc.oneof(fc.constantFrom(0, 0x0f, 0x04, 0x14, 0x03, 0x0b), fc.nat(255));
  const payload = fc.array(byte, { minLength: 22, maxLength: 22 });
  const FRAMES = 9;
  const payloads = fc.oneof(
    payload.map((steady) => repeated(steady, FRAMES)),
    fc.array(payload, { minLength: FRAMES, maxLength: FRAMES }),
  );
  const endings = fc.constantFrom(
    () => [0],
    (index) => [0x04 + 0x10 * (index % 4), ...(index % 4 === 0 ? [0x03, 0xc4, 0x00] : [])],
  );

  for (const [name, fate] of Object.entries(FATES)) {
    it(`keeps each channel among the values just sent, when a byte with a flipped bit is ${name}`, () => {
      let believed = 0;
      const property = fc.property(
        fc.record({ payloads, endings, hit: fc.nat(FRAMES - 1), bit: fc.nat(223), joinAt: fc.nat(24) }),
        ({ payloads, endings, hit, bit, joinAt }) => {
          const parser = new FrameParser(sbusScanner());
          for (const [index, data] of payloads.entries()) {
            const sent = Buffer.of(0x0f, ...data, 0, ...endings(index));
            const got = index === hit ? damage(sent, bit % (8 * sent.length), fate) : sent;
            const recent = payloads.slice(Math.max(0, index - 3), index + 1).map(unpackChannels);
            for (const { channelsUs, flag } of parser.push(got.subarray(index === 0 ? joinAt : 0))) {
              assert.notEqual(flag, "failsafe");
              believed++;
              for (const [channel, pulseUs] of channelsUs.entries()) {
                const values = recent.map((frame) => frame[channel]);
                assert.ok(pulseUs >= Math.min(...values) && pulseUs <= Math.max(...values));
              }
            }
          }
        },
      );
      fc.assert(property, SEEDED);
      assert.ok(believed > 2 * SEEDED.numRuns);
    });

    it(`moves no stick or switch for any one such bit, with the byte ${name}`, () => {
      const frame = sbusFrame(pulses({ 5: 1000 }));
      const { rc, readings, receive } = driver({ type: "sbus" });
      receive(repeated(frame, 3));
      for (let bit = 0; bit < 8 * frame.length; bit++) {
        readings.length = 0;
        receive([damage(frame, bit, fate)]);
        assert.equal(rc.fault(), undefined, `bit ${bit}`);
        receive(repeated(frame, 5));
        assert.deepEqual(
          [...new Set(readings.map((reading) => JSON.stringify(reading)))].map(JSON.parse),
          [{ sticks: { steering: 0, throttle: 0 }, autonomous: false, liveMan: true }],
          `bit ${bit}`,
        );
      }
    });
  }

  it("follows a stick or a flag one frame late", () => {
    const [rest, moved] = [sbusFrame(pulses()), sbusFrame(pulses({ 2: 1750 }))];
    const failsafe = sbusFrame(pulses({ 2: 1750 }), 0b1100);
    const frames = parse(sbusScanner(), [rest, rest, rest, moved, moved, failsafe, failsafe]);
    assert.deepEqual(
      frames.map(({ channelsUs, flag }) => flag ?? channelsUs[1]),
      [1500, 1500, 1750, "lost", "failsafe"],
    );
  });

  it("keeps its place at a full lock whose bytes imitate a frame's start, but will not start there", () => {
    const imitating = sbusFrame(pulses({ 1: 2000, 2: 1500.625 }));
    assert.deepEqual(imitating.subarray(0, 3), hex("0F 00 0F"));
    const frames = parse(sbusScanner(), [...repeated(sbusFrame(pulses()), 3), ...repeated(imitating, 20)]);
    assert.deepEqual([frames.length, frames.at(-1).channelsUs[0]], [21, 2000]);
    assert.deepEqual(parse(sbusScanner(), [imitating.subarray(1), ...repeated(imitating, 20)]), []);
  });

  it("loses no frame to SBUS2's telemetry, with every slot in use", () => {
    const stream = [0, 1, 2, 3, 0, 1].flatMap((group) => [
      sbusFrame(pulses(), 0, 0x04 + 0x10 * group),
      ...[0, 4, 2, 6, 1, 5, 3, 7].map((slot) => Buffer.of((slot << 5) | [3, 19, 11, 27][group], 0xc0, 0x2e)),
    ]);
    assert.deepEqual(parse(sbusScanner(), stream), repeated({ channelsUs: pulses(), flag: undefined }, 4));
  });

  it("reads Linux's marks of line errors, in chunks of any size", () => {
    const events = fc.array(fc.record({ byte: fc.constantFrom(0, 0xff, 0x0f), bad: fc.boolean() }));
    const property = fc.property(events, fc.integer({ min: 1, max: 5 }), (line, size) => {
      const marked = line.flatMap(({ byte, bad }) =>
        bad ? [0xff, 0, byte] : repeated(byte, byte === 0xff ? 2 : 1),
      );
      const marks = new LineErrorMarks();
      const read = [];
      for (let at = 0; at < marked.length; at += size) {
        const runs = marks.split(Buffer.from(marked.slice(at, at + size)));
        read.push(...runs.flatMap((run) => ["error", ...run]).slice(1));
      }
      assert.deepEqual(
        read,
        line.map(({ byte, bad }) => (bad ? "error" : byte)),
      );
    });
    fc.assert(property, SEEDED);
  });
});

describe("a serial port with parity", () => {
  const devices = useDevices();
  const open = (port) =>
    SerialLink.open("the receiver", { path: port.path, baudRate: 100_000, parity: "even", stopBits: 2 });
  const flags = (port) =>
    execFileSync("stty", ["-a", "-F", port.path], { encoding: "utf8" }).match(/-?(ignpar|parmrk|inpck)/g);
  const CHECKING = ["-ignpar", "parmrk", "inpck"];
  const withMarker = async (marker, action) => {
    const addon = loadAddon();
    const real = addon.markLineErrors;
    addon.markLineErrors = (descriptor) => marker(real, descriptor);
    await action().finally(() => Object.assign(addon, { markLineErrors: real }));
  };

  itWithPorts("checks it, also once reopened, and passes every byte value", async () => {
    const port = await devices.port();
    const link = devices.own(await open(port));
    assert.deepEqual(flags(port), CHECKING);
    await Promise.all([once(link, "reopened"), port.unplug().then(() => port.plugIn())]);
    assert.deepEqual(flags(port), CHECKING);

    const sent = [0xff, 0xff, ...new Array(256).keys()];
    const received = [];
    link.on("data", (bytes) => received.push(...bytes));
    port.inject(Buffer.from(sent));
    await until(() => received.length >= sent.length);
    assert.deepEqual(received, sent);
  });

  itWithPorts("turns the check on again after a second program has tried the port", async () => {
    const port = await devices.port();
    const link = devices.own(await open(port));
    await assert.rejects(open(port), /locked/);
    assert.notDeepEqual(flags(port), CHECKING);
    port.inject("x");
    await once(link, "damaged");
    assert.deepEqual(flags(port), CHECKING);
  });

  itWithPorts("is refused, and left free, if the check cannot be turned on", async () => {
    const port = await devices.port();
    await withMarker(
      (real) => real(-1),
      () =>
        assert.rejects(open(port), { name: "InputError", message: /parity check cannot be turned on \(Bad/ }),
    );
    devices.own(await open(port));
  });

  // A pseudo-terminal has no parity errors, so its marking is left off and the test writes the mark.
  itWithPorts("believes no frame near a marked byte", async () => {
    const port = await devices.port();
    const read = async () => {
      const frames = [];
      devices.own(await open(port)).onFrame(sbusScanner(), ({ channelsUs }) => frames.push(channelsUs[1]));
      const [before, after] = [1500, 1600].map((pulseUs) => sbusFrame(pulses({ 2: pulseUs })));
      port.inject(Buffer.concat([before, before, hex("FF 00 0F"), before, ...repeated(after, 3)]));
      await until(() => frames.length >= 2);
      assert.deepEqual(frames, [1600, 1600]);
    };
    await withMarker(() => false, read);
  });
});

describe("receivers with a checksum", () => {
  it("CRSF believes no frame that lost a byte, though the next one's sync byte may fit as its CRC", () => {
    const next = RECEIVER_FRAMES.crsf(pulses(), true);
    for (let pulseUs = 1000; pulseUs <= 2000; pulseUs += 5) {
      const frame = RECEIVER_FRAMES.crsf(pulses({ 1: pulseUs }), true);
      assert.equal(parse(scanCrsf, [frame, next]).length, 2);
      for (let lost = 3; lost < frame.length - 1; lost++) {
        const frames = parse(scanCrsf, [frame.subarray(0, lost), frame.subarray(lost + 1), next]);
        assert.ok(
          frames.every(({ channelsUs }) => channelsUs[0] === 1500 && channelsUs[15] === 1500),
          `${pulseUs} µs without byte ${lost}`,
        );
      }
    }
  });

  it("iBUS takes a marked channel for a lost transmitter", () => {
    for (const channel of [1, 2, 3, 4, 6]) {
      const { rc, receive } = driver({ type: "ibus" });
      receive([ibusFrame(pulses()), ibusFrame(pulses({ [channel]: 0xc000 + 1500 }))]);
      assert.match(rc.fault(), /lost its transmitter/);
    }
    assert.equal(parse(scanIbus, [ibusFrame(pulses().map((word) => word | 0xc000))])[0].flag, "failsafe");
  });

  it("iBUS does not take channels 15 to 18 for such marks", () => {
    const extra = fc.array(fc.integer({ min: 900, max: 2100 }), { minLength: 4, maxLength: 4 });
    const property = fc.property(extra, (extraUs) => {
      const nibbles = extraUs.flatMap((pulseUs) => [pulseUs & 15, (pulseUs >> 4) & 15, pulseUs >> 8]);
      const frame = ibusFrame(pulses().map((word, index) => word | (nibbles[index] << 12)));
      assert.deepEqual(parse(scanIbus, [frame]), [{ channelsUs: pulses().slice(0, 14) }]);
    });
    fc.assert(property, SEEDED);
  });
});

describe("a stick's channel at a raw zero", () => {
  for (const type of ["sbus", "crsf"]) {
    it(`is no position on ${type}, unless the stick's travel reaches there`, () => {
      const frames = repeated(RECEIVER_FRAMES[type](pulses({ 2: 880 }), true), 4);
      const [usual, extended] = [driver({ type }), driver({ type, throttle: { min: 880 } })];
      for (const { receive } of [usual, extended]) receive(frames);
      assert.match(usual.rc.fault(), /lost its transmitter/);
      assert.equal(extended.rc.reading.sticks.throttle, -1);
    });
  }
});
