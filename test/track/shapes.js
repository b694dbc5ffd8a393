// Tracks whose geometry is known exactly, and the files that their owners would have of them.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { Random } = require("../../dist/base/random.js");
const { assertNear, scratchFile } = require("../support");

/** A loop from [0, 0] along +x. A number is a straight; [radius, degrees] is a bend, positive to the left. */
function course(...pieces) {
  const lengthOf = (piece) => (piece.length ? (piece[0] * Math.abs(piece[1]) * Math.PI) / 180 : piece);
  const lengthM = pieces.reduce((sum, piece) => sum + lengthOf(piece), 0);
  /** The point `leftM` to the left of the centre line, `alongM` from its start. */
  const at = (alongM, leftM = 0) => {
    let [x, y, yaw, rest] = [0, 0, 0, ((alongM % lengthM) + lengthM) % lengthM];
    for (const piece of pieces) {
      const run = Math.min(rest, lengthOf(piece));
      const turn = piece.length ? (Math.sign(piece[1]) * run) / piece[0] : 0;
      const chord = piece.length ? 2 * piece[0] * Math.sin(Math.abs(turn) / 2) : run;
      x += chord * Math.cos(yaw + turn / 2);
      y += chord * Math.sin(yaw + turn / 2);
      yaw += turn;
      rest -= run;
    }
    return [x - leftM * Math.sin(yaw), y + leftM * Math.cos(yaw)];
  };
  assertNear(Math.hypot(...at(lengthM - 1e-9)), 0, 1e-6, "the course's seam");
  const places = (stepM) => {
    const count = Math.round(lengthM / stepM);
    return Array.from({ length: count }, (_, index) => (index * lengthM) / count);
  };
  return { lengthM, at, places };
}

const stadium = course(14, [5, 180], 14, [5, 180]);

/** Two fingers with a hairpin of this radius between them, so stretches pass two radii apart. */
function hairpins(radiusM) {
  return course(16, [2.5, 180], 9, [radiusM, -180], 9, [2.5, 180], 16, [5 + radiusM, 180]);
}

function csv(header, rows, name = "track.csv") {
  return scratchFile(name, `${[header, ...rows].filter(Boolean).join("\n")}\n`);
}

function centreLineFile(shape, widthM, stepM = 0.4) {
  return csv(
    "x,y,width",
    shape.places(stepM).map((alongM) => [...shape.at(alongM), widthM]),
  );
}

/** A walk along an edge at an uneven pace, with halts. Negative `laps` go clockwise. */
function walk(shape, leftM, { points = 3000, laps = 1.1, noiseM = 0.02, fromM = 0, seed = 1 } = {}) {
  const random = new Random(seed);
  return Array.from({ length: points }, (_, index) => {
    const share = index / points;
    const alongM = fromM + laps * shape.lengthM * (share - Math.sin(10 * Math.PI * share) / (10 * Math.PI));
    return shape.at(alongM, leftM).map((value) => value + noiseM * random.normal());
  });
}

function surveyFiles(inner, outer, header = "x,y") {
  return [csv(header, inner, "inner.csv"), csv(header, outer, "outer.csv")];
}

/** A ROS map. `shadeAt(x, y)` paints it in world metres. */
function rosMap(shadeAt, { columns, rows, resolution = 0.05, origin, negate = 0, extra = "" }) {
  const pixels = Buffer.alloc(columns * rows);
  const [cos, sin] = [Math.cos(origin[2]), Math.sin(origin[2])];
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      const [u, v] = [(column + 0.5) * resolution, (rows - row - 0.5) * resolution];
      const shade = shadeAt(origin[0] + cos * u - sin * v, origin[1] + sin * u + cos * v);
      pixels[row * columns + column] = negate ? 255 - shade : shade;
    }
  }
  const file = scratchFile(
    "map.yaml",
    `image: map.pgm\nresolution: ${resolution}\norigin: [${origin}]\nnegate: ${negate}\n${extra}`,
  );
  const header = Buffer.from(`P5\n# CREATOR: test\n${columns} ${rows}\n255\n`);
  fs.writeFileSync(path.join(path.dirname(file), "map.pgm"), Buffer.concat([header, pixels]));
  return file;
}

/** Finds, for a point within `reachM` of a course, its nearest `{ alongM, apartM }`. */
function locator(shape, reachM) {
  const buckets = new Map();
  const keyOf = (x, y) => Math.floor(x / reachM) * 4096 + Math.floor(y / reachM);
  for (const alongM of shape.places(0.1)) {
    const [x, y] = shape.at(alongM);
    for (const dx of [-reachM, 0, reachM]) {
      for (const dy of [-reachM, 0, reachM]) {
        const key = keyOf(x + dx, y + dy);
        buckets.set(key, [...(buckets.get(key) ?? []), { x, y, alongM }]);
      }
    }
  }
  return (x, y) => {
    let [alongM, least] = [0, Infinity];
    for (const point of buckets.get(keyOf(x, y)) ?? []) {
      const squared = (point.x - x) ** 2 + (point.y - y) ** 2;
      if (squared < least) [alongM, least] = [point.alongM, squared];
    }
    return { alongM, apartM: Math.sqrt(least) };
  };
}

/** Asserts h across the track all the way round, the length, and that progress follows a car by each edge. */
function assertMatches(track, shape, widthM, tolerance, move = (point) => point) {
  assertNear(track.lengthM, shape.lengthM, 0.015 * shape.lengthM, "the length");
  for (const across of [-0.9, -0.5, 0, 0.5, 0.9]) {
    let previous;
    let totalM = 0;
    for (const alongM of [...shape.places(0.2), 0]) {
      const [x, y] = move(shape.at(alongM, (across * widthM) / 2));
      assertNear(track.costAt(x, y), Math.abs(across), tolerance, `h ${alongM} m along and ${across} across`);
      const now = track.project(x, y, previous);
      const stepM = (now.progressM - (previous ?? now).progressM + 1.5 * track.lengthM) % track.lengthM;
      assert.ok(Math.abs(stepM - track.lengthM / 2) < widthM, `progress jumps ${alongM} m along`);
      totalM += stepM - track.lengthM / 2;
      previous = now;
    }
    assertNear(totalM, track.lengthM, 0.01, "a lap's progress");
  }
}

function refuses(promise, message) {
  return assert.rejects(promise, { name: "InputError", message });
}

module.exports = {
  assertMatches,
  centreLineFile,
  course,
  csv,
  hairpins,
  locator,
  refuses,
  rosMap,
  stadium,
  surveyFiles,
  walk,
};
