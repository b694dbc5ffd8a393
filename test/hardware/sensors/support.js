const { LocalFrame } = require("../../../dist/base/geodesy.js");

const origin = { lat: -33.9, lon: 151.2, alt: 40 };
const frame = new LocalFrame(origin);

function report(stampS, quality = "RTK fixed", x = 3, y = 4) {
  return { stampS, satellites: 15, fix: { ...frame.toGeodetic({ x, y, z: 0 }), quality, sigma: 0.02 } };
}

module.exports = { frame, origin, report };
