// What a lidar is taken to see of each kind of track.
const assert = require("node:assert/strict");
const path = require("node:path");
const { readNpz, writeNpz } = require("../../dist/base/npz.js");
const { loadTrack } = require("../../dist/track/load.js");
const { saveTrack } = require("../../dist/track/saved.js");
const { wallsOf } = require("../../dist/track/walls.js");
const { scratch, scratchFile } = require("../support/index.js");
const { assertFollows, locate, tripOf } = require("./trip.js");
const { CIRCUIT, HALF_WIDTH_M, OVAL } = require("./world.js");

describe("a track's walls", () => {
  let track;
  let file;
  before(async () => {
    track = await loadTrack(OVAL.map({ yaw: 0.3 }));
    file = path.join(scratch(), "saved.npz");
    saveTrack(file, track);
  });

  it("are saved with it, cell for cell", async () => {
    assert.equal(track.walls.yaw, 0.3);
    assert.deepEqual(wallsOf(await loadTrack(file)), track.walls);
  });

  it("are refused if the saved ones are damaged", async () => {
    for (const [key, at, value] of [
      ["walls", 7, 3],
      ["wallsFrame", 3, 0],
      ["wallsFrame", 0, Number.NaN],
    ]) {
      const arrays = readNpz(file);
      arrays.get(key).values[at] = value;
      const damaged = path.join(scratch(), "damaged.npz");
      writeNpz(damaged, arrays);
      await assert.rejects(loadTrack(damaged), { name: "InputError", message: /damaged\.npz.*walls/ });
    }
  });

  it("are its edges, in a file that was saved before walls were", async () => {
    // This ring is 2 m wide, about a radius of 2 m.
    const ring = await loadTrack(path.join(__dirname, "../track/fixtures/ring-v1.npz"));
    const { x, y, cellM, columns, cells } = wallsOf(ring);
    const cellAt = (outM) =>
      cells[Math.floor((4_000_000 - y) / cellM) * columns + Math.floor((500_000 + outM - x) / cellM)];
    assert.deepEqual([0.85, 1.15, 2.85, 3.15].map(cellAt), [1, 0, 0, 1]);
  });

  it("are enough to locate a car by, for a track that is only a centre line with widths", async () => {
    const rows = Array.from({ length: 200 }, (_, at) => {
      const { x, y } = CIRCUIT.centreAt((at * CIRCUIT.lapM) / 200);
      return `${x},${y},${HALF_WIDTH_M},${HALF_WIDTH_M}\n`;
    });
    const line = scratchFile("line.csv", `x_m,y_m,w_tr_right_m,w_tr_left_m\n${rows.join("")}`);
    const trip = tripOf({ fromM: 18, durationS: 1 });
    assertFollows(await locate(trip, { map: undefined }, await loadTrack(line)), trip);
  });
});
