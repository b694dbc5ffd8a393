const fs = require("node:fs");
const { Track } = require("../../dist/track/track.js");

/** A circle round the origin that starts on the x axis. */
function ringTrack(radiusM, halfWidthM, name = "ring") {
  const [cells, reach] = [240, radiusM + 3 * halfWidthM];
  const at = (cell) => ((cell + 0.5) / cells) * 2 * reach - reach;
  const values = Float32Array.from({ length: cells ** 2 }, (_, index) =>
    Math.min(
      2.5,
      Math.abs(Math.hypot(at(index % cells), at(Math.floor(index / cells))) - radiusM) / halfWidthM,
    ),
  );
  const around = (wave) =>
    Float64Array.from({ length: 400 }, (_, index) => radiusM * wave((Math.PI * index) / 200));
  return Track.fromData({
    name,
    map: { columns: cells, rows: cells, xMin: -reach, xMax: reach, yMin: -reach, yMax: reach, values },
    centreLine: { x: around(Math.cos), y: around(Math.sin) },
  });
}

function readTrace(file) {
  const [header, ...lines] = fs.readFileSync(file, "utf8").trimEnd().split("\n");
  const names = header.split(",");
  return lines.map((line) =>
    Object.fromEntries(line.split(",").map((cell, index) => [names[index], Number(cell)])),
  );
}

module.exports = { readTrace, ringTrack };
