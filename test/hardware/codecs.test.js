const assert = require("node:assert/strict");
const fc = require("fast-check");
const autorally = require("../../dist/hardware/codecs/autorally.js");
const { maestroCrc } = require("../../dist/hardware/codecs/checksums.js");
const { FrameParser } = require("../../dist/hardware/codecs/framing.js");
const { scanJoystick } = require("../../dist/hardware/codecs/joystick.js");
const maestro = require("../../dist/hardware/codecs/maestro.js");
const { scanCrsf, scanIbus } = require("../../dist/hardware/codecs/receivers.js");
const { sbusScanner } = require("../../dist/hardware/codecs/sbus.js");
const vesc = require("../../dist/hardware/codecs/vesc.js");
const { assertNear } = require("../support/index.js");
const { hex } = require("./support.js");

const SEEDED = { seed: 5, numRuns: 60 };
const parse = (scan, bytes) => new FrameParser(scan).push(bytes);
const times = (frame, count) => Buffer.concat(new Array(count).fill(frame));
const centredUs = (raw) => 1500 + 0.625 * (raw - 992);

const VALUES = hex(
  "02 36 04 01 31 00 FA 00 00 01 A4 00 00 00 6E 00 00 00 00 00 00 01 A4 00 FA 00 00 24 0C 00 76 00 00 00 00" +
    "00 00 00 00 00 00 00 00 00 00 00 00 00 00 04 B0 00 00 05 14 00 3C EC 03",
);
const DECODED_VALUES = {
  temperatureC: 30.5,
  motorTemperatureC: 25,
  motorCurrentA: 4.2,
  inputCurrentA: 1.1,
  duty: 0.25,
  erpm: 9228,
  batteryV: 11.8,
  tachometer: 1200,
  fault: 0,
  killSwitch: false,
};
const ESC = hex("2363 0662 000A 0198 0BF7 0000 0000 07FA 0BF7 00CC 0A");
const SBUS = hex("0F AC 98 38 F8 C0 07 3E F0 81 0F 7C E0 03 1F F8 C0 07 3E F0 81 0F 7C 0C 00");
const CRSF = hex("00 18 16 BD 08 9F F4 AE F7 BD EF 7D EF FB AD FD 45 2B 5A 01 00 00 00 00 00 6C");
const IBUS = hex(
  "20 40 DB 05 DC 05 54 05 DC 05 E8 03 D0 07 D2 05 E8 03 DC 05 DC 05 DC 05 DC 05 DC 05 DC 05 DA F3",
);

const EXAMPLES = [
  {
    name: "chassis wheels",
    scanner: () => autorally.scanChassis,
    bytes: Buffer.from("#w8.000,8.100,8.250,8.300\n"),
    frame: { kind: "wheels", revPerS: [8, 8.1, 8.25, 8.3] },
  },
  {
    name: "chassis RC",
    scanner: () => autorally.scanChassis,
    bytes: Buffer.from("#r1500,1520,1900,1\n"),
    frame: { kind: "rc", steeringUs: 1500, throttleUs: 1520, modeUs: 1900, relayClosed: true },
  },
  {
    name: "chassis ESC",
    scanner: () => autorally.scanChassis,
    bytes: ESC,
    frame: parse(autorally.scanChassis, ESC)[0],
  },
  {
    name: "chassis error",
    scanner: () => autorally.scanChassis,
    bytes: Buffer.from("#ecastle link comm failed checksum\n"),
    frame: { kind: "error", text: "castle link comm failed checksum" },
  },
  {
    name: "run-stop box",
    scanner: () => autorally.scanRunStopBox,
    bytes: Buffer.from("#estopstate:GREEN\r\n"),
    frame: "GREEN",
  },
  {
    name: "VESC version",
    scanner: () => vesc.scanVesc,
    bytes: hex("02 03 00 02 12 54 11 03"),
    frame: { kind: "version", firmware: { major: 2, minor: 18 } },
    checksummed: true,
  },
  {
    name: "VESC values",
    scanner: () => vesc.scanVesc,
    bytes: VALUES,
    frame: { kind: "values", values: DECODED_VALUES },
    checksummed: true,
  },
  {
    name: "SBUS",
    scanner: sbusScanner,
    bytes: SBUS,
    frame: { channelsUs: [172, 1811, ...new Array(14).fill(992)].map(centredUs), flag: "failsafe" },
    lostAtStart: 2,
  },
  {
    name: "CRSF",
    scanner: () => scanCrsf,
    bytes: CRSF,
    frame: {
      channelsUs: [189, 993, 978, 983, 991, 991, 991, 2015, 1453, 191, 173, 173, 0, 0, 0, 0].map(centredUs),
    },
    checksummed: true,
  },
  {
    name: "iBUS",
    scanner: () => scanIbus,
    bytes: IBUS,
    frame: { channelsUs: [1499, 1500, 1364, 1500, 1000, 2000, 1490, 1000, ...new Array(6).fill(1500)] },
    checksummed: true,
  },
];

describe("serial codecs", () => {
  for (const { name, scanner, bytes, frame, checksummed, lostAtStart = 0 } of EXAMPLES) {
    describe(name, () => {
      it("decodes the example, split at every byte", () => {
        const stream = times(bytes, 2 + lostAtStart);
        for (let cut = 0; cut <= stream.length; cut++) {
          const parser = new FrameParser(scanner());
          assert.deepEqual(
            [...parser.push(stream.subarray(0, cut)), ...parser.push(stream.subarray(cut))],
            [frame, frame],
          );
        }
      });

      it("recovers from noise, in chunks of any size", () => {
        const property = fc.property(
          fc.uint8Array({ maxLength: 300 }),
          fc.integer({ min: 1, max: 70 }),
          (noise, size) => {
            const stream = Buffer.concat([noise, times(bytes, 40)]);
            const parser = new FrameParser(scanner());
            const frames = [];
            for (let at = 0; at < stream.length; at += size)
              frames.push(...parser.push(stream.subarray(at, at + size)));
            const kept = 39 - lostAtStart;
            assert.deepEqual(frames.slice(-kept), new Array(kept).fill(frame));
          },
        );
        fc.assert(property, SEEDED);
      });

      it("recovers from the loss of any one byte", () => {
        for (let lost = 0; lost < bytes.length; lost++) {
          const frames = parse(
            scanner(),
            Buffer.concat([bytes.subarray(0, lost), bytes.subarray(lost + 1), times(bytes, 12)]),
          );
          const kept = 11 - lostAtStart;
          assert.deepEqual(frames.slice(-kept), new Array(kept).fill(frame), `without byte ${lost}`);
        }
      });

      if (!checksummed) return;
      it("refuses the frame with any one bit flipped", () => {
        for (let bit = 0; bit < 8 * bytes.length; bit++) {
          const damaged = Buffer.from(bytes);
          damaged[bit >> 3] ^= 1 << (bit & 7);
          assert.deepEqual(parse(scanner(), damaged), [], `with bit ${bit} flipped`);
        }
      });
    });
  }

  it("never throws on, or hoards, random bytes", () => {
    const property = fc.property(fc.uint8Array({ minLength: 2000, maxLength: 2000 }), (noise) => {
      for (const scan of [...EXAMPLES.map(({ scanner }) => scanner()), scanJoystick]) {
        new FrameParser((bytes) => {
          const found = scan(bytes);
          assert.ok(found !== "short" || bytes.length < 520);
          return found;
        }).push(noise);
      }
    });
    fc.assert(property, { ...SEEDED, numRuns: 15 });
  });

  describe("AutoRally chassis", () => {
    it("writes all nine bytes, zeros included", () => {
      const encode = (steeringUs) => autorally.encodeChassisCommand(steeringUs, 1650, 1500);
      assert.deepEqual(encode(1600), hex("2373 0640 0672 05DC 0A"));
      assert.deepEqual(encode(1536), hex("2373 0600 0672 05DC 0A"));
    });

    it("reads ESC data by length, past the line feed in it", () => {
      const [{ esc }] = parse(autorally.scanChassis, ESC);
      assertNear(esc.batteryV, 16, 0.01);
      assertNear(esc.currentA, 10, 0.01);
      assertNear(esc.throttleMs, 1.5, 1e-9);
      assertNear(esc.temperatureC, 30, 1e-9);
      assertNear(esc.becV, 6, 1e-9);
    });

    it("drops a wheel speed that lost its decimal point, and a line with a field missing", () => {
      assert.deepEqual(
        parse(autorally.scanChassis, Buffer.from("#w8000,8.100,8.250,8.300\n#r1500,1900,1\n")),
        [],
      );
    });
  });

  describe("VESC", () => {
    it("encodes the example commands", () => {
      assert.deepEqual(vesc.VERSION_REQUEST, hex("02 01 00 00 00 03"));
      assert.deepEqual(vesc.VALUES_REQUEST, hex("02 01 04 40 84 03"));
      assert.deepEqual(vesc.encodeMotor("duty", 0.1), hex("02 05 05 00 00 27 10 AE 17 03"));
      assert.deepEqual(vesc.encodeMotor("current", -2.5), hex("02 05 06 FF FF F6 3C 07 FD 03"));
      assert.deepEqual(vesc.encodeMotor("brakeCurrent", 5), hex("02 05 07 00 00 13 88 21 74 03"));
      assert.deepEqual(vesc.encodeMotor("erpm", 9228), hex("02 05 08 00 00 24 0C 09 83 03"));
      assert.deepEqual(vesc.encodeServo(12, 1409), hex("02 03 0C 01 99 54 C0 03"));
      assert.deepEqual(vesc.encodeImuRequest(0x120), hex("02 03 41 01 20 3D CE 03"));
    });

    const valuesOf = (payload) => parse(vesc.scanVesc, vesc.encodeVescFrame(payload))[0].values;
    const padded = (length) => Buffer.concat([VALUES.subarray(2, 56)], length);

    it("reads every length of the values reply, and longer ones", () => {
      for (const length of [54, 58, 59, 65, 73, 74, 90, 300])
        assert.deepEqual(valuesOf(padded(length)), DECODED_VALUES);
    });

    it("reads the old 56-byte layout", () => {
      const payload = hex(
        `04 0131 ${"0000".repeat(6)} 000001A4 0000006E 00FA 0000240C 0076 ${"00".repeat(16)} 000004B0 00000514 02`,
      );
      const { motorTemperatureC: _, ...expected } = DECODED_VALUES;
      assert.deepEqual(valuesOf(payload), { ...expected, fault: 2 });
    });

    it("tells the kill switch from the time-out", () => {
      assert.equal(valuesOf(padded(74).fill(0b10, 73)).killSwitch, true);
      assert.equal(valuesOf(padded(74).fill(0b01, 73)).killSwitch, false);
    });

    it("converts the IMU's g and degrees a second", () => {
      const [{ accelMps2, gyroRadPerS }] = parse(
        vesc.scanVesc,
        hex("02 0C 41 01 20 3F 80 00 00 41 E4 00 00 00 5B 84 03"),
      );
      assertNear(accelMps2[2], 9.80665, 1e-6);
      assertNear(gyroRadPerS[2], 0.497419, 1e-6);
    });

    it("ignores a sound frame that is too short for its kind", () => {
      for (const payload of ["00 05", "04 01 31 00", "41 01 F8 00 00"]) {
        assert.deepEqual(parse(vesc.scanVesc, vesc.encodeVescFrame(hex(payload))), []);
      }
    });

    it("knows the servo's command only where it is certain", () => {
      const versions = [
        [2, 9],
        [2, 10],
        [3, 0],
        [3, 1],
        [3, 6],
        [3, 7],
        [7, 1],
      ];
      assert.deepEqual(
        versions.map(([major, minor]) => vesc.servoId({ major, minor })),
        [undefined, 11, 11, undefined, undefined, 12, 12],
      );
    });
  });

  describe("Maestro", () => {
    it("encodes both protocols, with and without a CRC", () => {
      assert.deepEqual(maestro.encodeSetTarget(2, 1500, {}), hex("84 02 70 2E"));
      assert.deepEqual(maestro.encodeSetTarget(2, 1500, { crc: true }), hex("84 02 70 2E 18"));
      assert.deepEqual(
        maestro.encodeSetTarget(0, 1500, { deviceNumber: 12, crc: true }),
        hex("AA 0C 04 00 70 2E 22"),
      );
      assert.deepEqual(maestro.encodeGetErrors({ crc: true }), hex("A1 1B"));
      assert.deepEqual([maestroCrc(hex("83 01")), maestroCrc(hex("AA 01 10 00"))], [0x17, 0x6b]);
    });

    it("names errors", () => {
      assert.deepEqual(maestro.decodeErrors(0x20, 0), ["time-out"]);
      assert.equal(maestro.decodeErrors(0, 0x20), undefined);
    });
  });

  describe("receivers", () => {
    it("takes the SBUS2 footer, and tells a lost frame from failsafe", () => {
      const last = (flags, footer) =>
        parse(sbusScanner(), times(Buffer.of(...SBUS.subarray(0, 23), flags, footer), 3))[0];
      assert.equal(last(0b0011, 0x14).flag, undefined);
      assert.equal(last(0b0100, 0x00).flag, "lost");
      assert.equal(last(0, 0x55), undefined);
    });

    it("skips CRSF's link statistics without losing its place", () => {
      const statistics = hex("C8 0C 14 3C 41 64 09 00 02 03 3E 62 FD D0");
      assert.deepEqual(scanCrsf(statistics), { length: statistics.length });
      assert.equal(parse(scanCrsf, Buffer.of(...statistics, 0xc8, ...CRSF.subarray(1))).length, 1);
    });

    it("masks the top nibble of an iBUS channel", () => {
      const frame = Buffer.from(IBUS);
      frame[3] += 0x50;
      frame.writeUInt16LE(0xf3da - 0x50, 30);
      assert.equal(parse(scanIbus, frame)[0].channelsUs[0], 1499);
    });

    it("reads joystick events, with left and up positive", () => {
      assert.deepEqual(parse(scanJoystick, hex("10270000 0180 02 03  10270000 0100 81 05")), [
        { kind: "axis", index: 3, value: 1 },
        { kind: "button", index: 5, value: 1 },
      ]);
    });
  });
});
