const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { parseHTML } = require("linkedom");
const { loadTrack } = require("../../dist/index.js");
const { readRunLog } = require("../../dist/logs/run/reader.js");
const { Journal } = require("../../dist/pilot/journal.js");
const { Replay } = require("../../dist/replay/replay.js");
const { RunReport, reportOnLog } = require("../../dist/report/run/report.js");
const { Timeline } = require("../../dist/station/runs/replay.js");
const { groundSpeed, slipDegrees } = require("../../dist/vehicle/state.js");
const { readTrace } = require("../sim/support.js");
const { assertNear, mppi, mppiJson, root, scratch, scratchFile } = require("../support/index.js");

const RADIUS_M = 5;

function rowsUnder(document, heading) {
  const section = [...document.querySelectorAll("section")].find(
    (one) => one.firstChild.textContent === heading,
  );
  return [...section.querySelectorAll("tbody tr")].map((row) =>
    [...row.children].map((cell) => cell.textContent),
  );
}

function factOf(document, label) {
  return [...document.querySelectorAll("dt")].find((term) => term.textContent === label).nextSibling
    .textContent;
}

/** The report of these records, as a log would give them. */
function reportOf(entries) {
  const journal = new Journal();
  const report = new RunReport(journal);
  for (const { topic, message } of entries) journal.write(topic, message.t, message);
  return report.finish();
}

describe("the report of a run", () => {
  const [log, live, trace] = ["run.mcap", "live.html", "trace.csv"].map((name) => path.join(scratch(), name));
  let terminal, document, truth, entries;

  // Clockwise round a ring. Two pushes to the left make the car slide outwards, and off the track.
  before(() => {
    const angles = Array.from({ length: 100 }, (_, index) => (Math.PI * index) / 50);
    const rows = angles.map((angle) => `${RADIUS_M * Math.cos(angle)},${RADIUS_M * Math.sin(angle)},3\n`);
    const settings = {
      model: "bicycle",
      track: scratchFile("ring.csv", `x,y,width\n${rows.join("")}`),
      targetSpeed: 5,
      controller: { samples: 64, threads: 1, seed: 1, backend: "cpu" },
      simulation: { laps: 4, direction: "cw", events: [2, 20].map((atS) => ({ atS, push: { vy: 12 } })) },
    };
    const config = scratchFile("run.json", JSON.stringify(settings));
    const { status, stdout, stderr } = mppi([
      "simulate",
      "--config",
      config,
      "--log",
      log,
      "--report",
      live,
      "--trace",
      trace,
    ]);
    assert.equal(status, 0, stderr);
    terminal = [...stdout.matchAll(/^lap (\d+): (?:failed, (.*) at (\(.*\)) after )?([\d.]+) s/gm)].map(
      ([, number, why, place, time]) => ({ number, why, place, time }),
    );
    ({ document } = parseHTML(fs.readFileSync(live, "utf8")));
    [truth, entries] = [readTrace(trace), [...readRunLog(log)]];
  });

  it("agrees with the terminal and the replay on the laps, their numbers, the top speed and the slip", async () => {
    const failed = terminal.filter(({ why }) => why);
    assert.deepEqual(
      failed.map(({ number }) => number),
      ["1", "3"],
    );
    assert.deepEqual(
      rowsUnder(document, "Laps").map(([number, time, , result]) => [number, time, result.split(",")[0]]),
      terminal.map(({ number, time, why = "completed" }) => [number, time, why]),
    );
    assert.deepEqual(
      rowsUnder(document, "Failures").map(([number, why, place]) => [number, why, place.split(" at ")[1]]),
      failed.map(({ number, why, place }) => [number, why, place]),
    );

    const replay = new Replay({ threads: 1 });
    const timeline = new Timeline(replay);
    await replay.run(log);
    const shown = timeline.finish(log);
    assert.deepEqual(
      shown.scene.laps.map(({ number, timeS, failure }) => [`${number}`, timeS.toFixed(2), failure]),
      terminal.map(({ number, time, why }) => [number, time, why]),
    );

    // The trace is the plant's own word. A push to the left leaves the nose pointing right of the travel.
    const fastest = truth.reduce((a, b) => (Math.hypot(b.vx, b.vy) > Math.hypot(a.vx, a.vy) ? b : a));
    const topSpeed = Math.hypot(fastest.vx, fastest.vy);
    const slipDeg = (-180 / Math.PI) * Math.atan2(fastest.vy, fastest.vx);
    assert.ok(topSpeed > 2 * fastest.vx && slipDeg < -45);
    assert.equal(factOf(document, "Top speed"), `${topSpeed.toFixed(1)} m/s`);
    const column = (name) => JSON.parse(document.querySelector(`dd[data-column=${name}]`).dataset.values);
    const { state, t } = shown.momentAt(fastest.t + 0.1).frame.status;
    for (const [timeS, speed, slip] of [
      [fastest.t, topSpeed, slipDeg],
      [t, groundSpeed(state), slipDegrees(state)],
    ]) {
      const row = column("t").indexOf(Number(timeS.toFixed(3)));
      assertNear(column("speed")[row], speed, 0.005, "speed");
      assertNear(column("slip")[row], slip, 0.05, "slip");
      assert.ok(slip < -20);
    }
  });

  it("is the same from the log, and places each failure along the way that the car drove", () => {
    const out = path.join(scratch(), "log.html");
    const { direction, preset, failures, interrupted } = mppiJson(["report", log, "--out", out]);
    assert.ok(fs.readFileSync(out).equals(fs.readFileSync(live)));
    assert.deepEqual([direction, preset, interrupted, failures.length], ["cw", "paper", false, 2]);
    for (const { x, y, distanceM } of failures)
      assertNear(distanceM, RADIUS_M * ((2 * Math.PI - Math.atan2(y, x)) % (2 * Math.PI)), 0.2);
    assert.match(rowsUnder(document, "Events")[0].join(), /^2.00,scripted,a push of 12 m\/s to the left/);
  });

  it("keeps a spike from flattening a cost term", () => {
    const costs = entries.flatMap(({ topic, message }) => (topic === "/solve" ? [message.costs.track] : []));
    const [, , top] = JSON.parse(document.querySelector("svg[aria-label=track]").dataset.cursor).y;
    assert.ok(top < Math.max(...costs) / 20 && top > costs.toSorted((a, b) => a - b)[costs.length >> 1]);
  });

  it("tells of an interruption, a warning, and a log that was cut off", () => {
    const warning = { topic: "/event", message: { t: 0, kind: "warning", text: "<b>slippery" } };
    const { page } = reportOf([...entries.filter(({ message }) => message.t < 3), warning]);
    assert.match(page(), /Interrupted after 1 of 4 laps.*Warning: &#60;b&#62;slippery/s);
    const bytes = fs.readFileSync(log);
    const { summary } = reportOnLog(scratchFile("cut.mcap", bytes.subarray(0, bytes.length / 3)));
    assert.deepEqual([summary.cutOff, summary.interrupted, summary.laps[0].ok], [true, false, false]);
    assert.throws(
      () => reportOnLog(scratchFile("cut.mcap", bytes.subarray(0, 100))),
      /before its first record/,
    );
  });

  it("finds the same laps in a log that has them only as text, or not at all", () => {
    const early = reportOf(entries.filter(({ topic }) => topic !== "/lap")).summary.laps;
    assert.deepEqual(
      early.map(({ number, failure }) => [`${number}`, failure?.cause]),
      terminal.map(({ number, why }) => [number, why]),
    );
    const kept = entries.filter(({ topic }) => !["/settings", "/lap", "/event"].includes(topic));
    const { laps, direction } = reportOf(kept).summary;
    // The run ended as the last lap did, so no state past that line was logged.
    const completed = terminal.slice(0, -1).filter(({ why }) => !why);
    assert.deepEqual([direction, laps.length], ["cw", completed.length]);
    for (const [at, { time }] of completed.entries()) assertNear(laps[at].timeS, Number(time), 0.01);
  });

  it("is made of what there is, without a track, a state or any cycle", async () => {
    const only = (...topics) =>
      entries.filter(({ topic, message }) => topics.includes(topic) && message.t < 1);
    const change = { t: 0.5, params: { track: (await loadTrack("oval")).toData() } };
    const moved = [...only("controller.json.gz", "/state"), { topic: "/change", message: change }];
    for (const [records, expected] of [
      [only("/state"), /no closed track.*Slip angle, to either side/s],
      [only("/command"), /no state of the car.*aria-label="Steering"/s],
      [only("/settings"), /no state of the car/],
      [moved.toSorted((a, b) => a.message.t - b.message.t), /The track changed/],
    ]) {
      const page = reportOf(records).page();
      assert.match(page, expected);
      assert.doesNotMatch(page, /NaN|undefined/);
    }
  });

  it("is made from the logs of earlier releases", () => {
    for (const name of [
      "drive/fixtures/run-v1",
      "drive/fixtures/run-v1-obstacles",
      "lidar/fixtures/run-v1-scans",
    ]) {
      const page = reportOnLog(path.join(root, "test", `${name}.mcap`)).page();
      assert.match(page, /Speed over the ground/);
      assert.doesNotMatch(page, /NaN|undefined/);
    }
  });
});
