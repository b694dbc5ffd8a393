const assert = require("node:assert/strict");
const { execFileSync } = require("node:child_process");
const fc = require("fast-check");
const { LocalFrame, parseOrigin } = require("../../dist/base/geodesy.js");
const { assertNear, itUnless, lacking } = require("../support");

const ORIGINS = [
  { lat: 33.7756, lon: -84.3963, alt: 280 },
  { lat: -41.29, lon: 179.9999, alt: -20 },
  { lat: 78.22, lon: 15.65, alt: 3000 },
  { lat: 0, lon: 0, alt: 0 },
];

describe("geodesy", () => {
  itUnless(lacking("cct"), "matches PROJ to a millimetre", () => {
    for (const origin of ORIGINS) {
      const places = [1e-5, -1e-3, 0.3].map((step) => ({
        lat: origin.lat + step,
        lon: origin.lon - 2 * step,
        alt: origin.alt + 100 * step,
      }));
      const pipeline =
        "+proj=pipeline +step +proj=cart +ellps=WGS84 +step +proj=topocentric +ellps=WGS84 " +
        `+lat_0=${origin.lat} +lon_0=${origin.lon} +h_0=${origin.alt}`;
      const input = places.map(({ lat, lon, alt }) => `${lon} ${lat} ${alt} 0\n`).join("");
      const lines = execFileSync("cct", ["-d", "6", ...pipeline.split(" ")], { input, encoding: "utf8" });
      places.forEach((place, index) => {
        const expected = lines.split("\n")[index].trim().split(/\s+/).map(Number);
        const local = new LocalFrame(origin).toLocal(place);
        for (const [axis, name] of ["x", "y", "z"].entries())
          assertNear(local[name], expected[axis], 1e-5, name);
      });
    }
  });

  it("returns to the same point", () => {
    const within = (limit) => fc.double({ min: -limit, max: limit, noNaN: true });
    const origins = fc.record({ lat: within(90), lon: within(180), alt: within(5000) });
    const points = fc.record({ x: within(1e4), y: within(1e4), z: within(1e3) });
    const property = fc.property(origins, points, (origin, point) => {
      const frame = new LocalFrame(origin);
      const back = frame.toLocal(frame.toGeodetic(point));
      for (const name of ["x", "y", "z"]) assertNear(back[name], point[name], 1e-6, name);
    });
    fc.assert(property, { seed: 1 });
  });

  it("reads an origin, and says how to write one", () => {
    assert.deepEqual(parseOrigin("-33.5, 151.25,40"), { lat: -33.5, lon: 151.25, alt: 40 });
    for (const text of ["33.5,151.25", "151.25,33.5,0", "33,5,151,25,40", "33.5,,0", "a,b,c"]) {
      assert.throws(() => parseOrigin(text), /Write LAT,LON,ALT/);
    }
  });
});
