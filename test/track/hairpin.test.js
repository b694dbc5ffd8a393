const assert = require("node:assert/strict");
const { loadTrack } = require("../../dist/index.js");
const { assertNear, scratchFile } = require("../support/index.js");

describe("a place that is followed along the track", () => {
  it("gets to a hairpin's other leg when the car cuts inside its tip", async () => {
    // A wedge 2.2 m wide, whose tip at the origin is sharper than the track is wide.
    const corners = [
      [0, 0],
      [30, -12],
      [30, 12],
    ];
    const rows = corners.flatMap(([x, y], at) => {
      const [toX, toY] = corners[(at + 1) % corners.length];
      return Array.from(
        { length: 60 },
        (_, step) => `${x + ((toX - x) * step) / 60},${y + ((toY - y) * step) / 60},2.2`,
      );
    });
    const track = await loadTrack(scratchFile("wedge.csv", ["x,y,width", ...rows].join("\n")));
    let place = track.project(2.2, 1);
    for (let y = 1; y > -1; y -= 0.05) {
      assert.ok(track.costAt(2.2, y) < 1);
      place = track.project(2.2, y, place);
    }
    assertNear(place.progressM, track.project(2.2, -0.95).progressM, 0.1, "the progress");
  });
});
