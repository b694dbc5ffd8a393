const assert = require("node:assert/strict");
const fc = require("fast-check");
const { FrameParser } = require("../../../dist/hardware/codecs/framing.js");
const { ClockMap } = require("../../../dist/hardware/sensors/clock-map.js");
const { fletcher, rtcmCrc } = require("../../../dist/hardware/codecs/checksums.js");
const { scanMip } = require("../../../dist/hardware/codecs/mip.js");
const { xorOf } = require("../../../dist/hardware/codecs/checksums.js");
const { nmeaScanner } = require("../../../dist/hardware/codecs/nmea.js");
const { scanRtcm } = require("../../../dist/hardware/codecs/rtcm.js");
const { scanUbx } = require("../../../dist/hardware/codecs/ubx.js");
const { encodeMip, encodeNmea, encodeRtcm, encodeUbx } = require("../../../dist/testing/sensors/encoders.js");
const { assertNear } = require("../../support");
const { hex } = require("../support.js");

// Frames that real devices sent.
const GGA = Buffer.from(
  "$GNGGA,133859.80,4134.50180205,N,09345.03586649,W,4,19,0.7,280.827,M,-31.442,M,5.8,0002*6D\r\n",
);
const PVT = hex(
  "B5 62 01 07 5C 00 10 45 AD 0C E6 07 0A 0B 0B 04 18 37 17 00 00 00 5D CB 00 00 03 43 EA 15 6E 2C 11 09 2F 54" +
    "17 1C 57 43 0D 00 B5 9C 0C 00 43 01 00 00 21 02 00 00 03 00 00 00 F9 FF FF FF EA FF FF FF 08 00 00 00 74 0C" +
    "2E 01 65 01 00 00 80 A8 12 01 CD 00 0E 00 5C 41 4F 21 00 00 00 00 00 00 00 00 4B 28",
);
const MIP = hex(
  "75 65 80 30 0A D5 00 00 00 41 D8 BA E0 40 0A D6 00 00 00 00 00 7A 12 00 0E 04 3C 8E AF 72 BB DA 68 18 BF 7C" +
    "52 E8 0E 05 BB 46 9C CF 39 A3 4C 8B BB 8B E1 2F D7 71",
);
const RTCM = hex("D3 00 13 3E D7 D3 02 02 98 0E DE EF 34 B4 BD 62 AC 09 41 98 6F 33 36 0B 98");

function parse(scanner, ...chunks) {
  const parser = new FrameParser(scanner === nmeaScanner ? nmeaScanner() : scanner);
  return {
    frames: chunks.flatMap((chunk) => parser.push(Buffer.from(chunk))),
    corrupt: parser.corruptFrames,
  };
}

const only = (scanner, ...chunks) => parse(scanner, ...chunks).frames.at(-1);
const sentence = (body) => `$${body}*${xorOf(Buffer.from(body)).toString(16).padStart(2, "0")}\r\n`;

function resealed(frame, from, change) {
  const copy = Buffer.from(frame);
  change(copy);
  copy.writeUInt16BE(fletcher(copy.subarray(from, -2)), copy.length - 2);
  return copy;
}

describe("the sensors' codecs", () => {
  it("read NMEA's position, quality and correction age", () => {
    const { stampS, satellites, correctionAgeS, fix } = only(nmeaScanner, GGA);
    assert.deepEqual([stampS, satellites, correctionAgeS, fix.quality], [49139.8, 19, 5.8, "RTK fixed"]);
    assertNear(fix.lat, 41.57503003, 1e-8);
    assertNear(fix.lon, -93.75059777, 1e-8);
    assertNear(fix.alt, 249.385, 1e-9);
  });

  it("take NMEA's error from GST while it is recent and the fix is of the same kind", () => {
    const gga = (time, quality) =>
      sentence(`GPGGA,${time},4503.94632,S,00739.54368,E,${quality},12,0.6,250,M,,M,,`);
    const gst = "$GNGST,231408.00,32,0.19,0.12,97,0.049,0.078,0.088*43\r\n";
    const sigmaAfter = (next) => only(nmeaScanner, gga("231408.00", 5), gst, next).fix.sigma;
    assert.deepEqual(
      [gga("231408.10", 5), gga("231412.00", 5), gga("231408.10", 1)].map(sigmaAfter),
      [0.078, 0.4, 2.5],
    );
    assertNear(only(nmeaScanner, gga("231408.00", 5)).fix.lat, -45.065772, 1e-8);
  });

  it("give no NMEA fix for empty fields, dead reckoning or nonsense", () => {
    for (const fields of [
      ",,,,0",
      "4503.9,N,00739.5,E,6",
      ",N,00739.5,E,4",
      "4503.9,,00739.5,E,4",
      "4573.9,N,00739.5,E,4",
      "9903.9,N,00739.5,E,4",
    ]) {
      assert.deepEqual(
        only(nmeaScanner, sentence(`GNGGA,000001,${fields},7,1,250,M,0,M,,`)),
        { stampS: 1, satellites: 7 },
        fields,
      );
    }
  });

  it("give no NMEA fix from fewer than four satellites, unless it is RTK", () => {
    const hasFix = (fields) =>
      "fix" in only(nmeaScanner, sentence(`GPGGA,000001,4503.9,N,00739.5,E,${fields},3.1,250,M,0,M,,`));
    assert.deepEqual(["1,03", "2,00", "1,04", "1,", "4,03"].map(hasFix), [false, false, true, true, true]);
  });

  it("read UBX NAV-PVT, and give no fix unless the receiver vouches for it", () => {
    const fix = { lat: 47.1290927, lon: 15.212043, alt: 869.207, quality: "RTK float", sigma: 0.323 };
    assert.deepEqual(only(scanUbx, PVT), { stampS: 212682, satellites: 21, fix });
    const withByte = (offset, value) =>
      only(
        scanUbx,
        resealed(PVT, 2, (frame) => frame.writeUInt8(value, 6 + offset)),
      ).fix;
    assert.equal(withByte(21, 0x83).quality, "RTK fixed");
    for (const [offset, value] of [
      [21, 0x82],
      [20, 2],
      [20, 5],
      [78, 1],
    ])
      assert.equal(withByte(offset, value), undefined);
  });

  it("read MIP in SI units, with z turned up", () => {
    const { accelMps2, gyroRadPerS, stampS } = only(scanMip, MIP);
    assertNear(stampS, 282.809, 1e-9);
    const expected = [0.0174, 0.0067, 0.9856, -0.003, -0.0003, 0.0043];
    for (const [index, value] of [...accelMps2.map((a) => a / 9.80665), ...gyroRadPerS].entries()) {
      assertNear(value, expected[index], 1e-4);
    }
    for (const spoil of [(frame) => frame.writeFloatBE(Number.NaN, 26), (frame) => frame.writeUInt8(0, 4)]) {
      assert.deepEqual(parse(scanMip, resealed(MIP, 0, spoil)).frames, []);
    }
  });

  it("pass RTCM frames on unchanged", () => {
    assert.equal(rtcmCrc(Buffer.from("123456789")), 0xcde703);
    assert.deepEqual(only(scanRtcm, RTCM), RTCM);
    assert.deepEqual(encodeRtcm(RTCM.subarray(3, -3)), RTCM);
  });

  for (const [name, scanner, frame] of [
    ["NMEA", nmeaScanner, GGA],
    ["UBX", scanUbx, PVT],
    ["MIP", scanMip, MIP],
    ["RTCM", scanRtcm, RTCM],
  ]) {
    it(`find ${name} frames split at any byte, after noise and cut frames, and count bad checksums`, () => {
      const expected = only(scanner, frame);
      for (let at = 0; at < frame.length; at++) {
        assert.deepEqual(parse(scanner, frame.subarray(0, at), frame.subarray(at)).frames, [expected]);
      }
      const flush = Buffer.alloc(1100);
      const property = fc.property(
        fc.uint8Array({ maxLength: 300 }),
        fc.nat(frame.length - 6),
        (noise, cut) => {
          assert.deepEqual(parse(scanner, noise, frame.subarray(0, cut), frame, flush).frames, [expected]);
        },
      );
      fc.assert(property, { seed: 1, numRuns: 50 });
      const damaged = Buffer.from(frame).fill(frame[20] ^ 1, 20, 21);
      const { frames, corrupt } = parse(scanner, damaged, flush);
      assert.deepEqual(frames, []);
      assert.ok(corrupt > 0);
    });
  }

  it("read back what the simulated sensors write", () => {
    const within = (limit) => fc.double({ min: -limit, max: limit, noNaN: true });
    const quality = fc.constantFrom("RTK fixed", "RTK float", "differential", "standalone");
    const fixes = fc.record({
      lat: within(89),
      lon: within(179),
      alt: within(4000),
      quality,
      sigma: fc.constant(0.25),
    });
    const property = fc.property(fixes, fc.tuple(within(1), within(1), within(3)), (fix, vector) => {
      for (const [encode, scanner] of [
        [encodeNmea, nmeaScanner],
        [encodeUbx, scanUbx],
      ]) {
        const bytes = encode({ stampS: 3723.25, satellites: 9, fix });
        const read = only(scanner, bytes, bytes);
        assert.deepEqual([read.stampS, read.fix.quality, read.fix.sigma], [3723.25, fix.quality, 0.25]);
        for (const name of ["lat", "lon", "alt"])
          assertNear(read.fix[name], fix[name], name === "alt" ? 1e-3 : 1e-7);
      }
      const read = only(
        scanMip,
        encodeMip({ accelMps2: vector, gyroRadPerS: vector, attitude: vector, stampS: 5.5 }),
      );
      for (const name of ["accelMps2", "gyroRadPerS", "attitude"]) {
        for (const axis of [0, 1, 2]) assertNear(read[name][axis], vector[axis], 1e-6, name);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 50 });
  });
});

describe("a sensor's clock", () => {
  it("is mapped through jitter, drift and midnight, and never into the future", () => {
    for (const drift of [-8e-5, 8e-5]) {
      const clock = new ClockMap();
      for (let step = 0; step < 20_000; step++) {
        const t = step / 10;
        const arrivedS = t + 0.002 + (0.03 * ((step * 7) % 11)) / 10;
        const mapped = clock.toLoop((85_400.05 + t * (1 + drift)) % 86_400, arrivedS);
        assert.ok(mapped <= arrivedS + 1e-9);
        if (Math.abs(t - 1000) > 2) assertNear(mapped, t + 0.002, 0.001, `the time at ${t} s`);
      }
    }
  });

  it("keeps a held-up message old", () => {
    const clock = new ClockMap();
    clock.toLoop(500, 1);
    for (let step = 1; step < 50; step++)
      assertNear(clock.toLoop(500 + step / 10, 4 + step / 10), 1 + step / 10, 0.002);
  });
});
