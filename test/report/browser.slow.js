const assert = require("node:assert/strict");
const path = require("node:path");
const { readRunLog } = require("../../dist/logs/run/reader.js");
const { itInBrowser, withPage } = require("../support/browser.js");
const { assertNear, mppiJson, scratch, scratchFile } = require("../support/index.js");

const NAME = "<script>alert(1)<img src=x onerror=alert(2)>";

describe("reports in Chromium", () => {
  const report = path.join(scratch(), "report.html");
  let flags;
  before(() => {
    const circle = Array.from({ length: 100 }, (_, index) => (Math.PI * index) / 50);
    const rows = circle.map((angle) => `${9 * Math.cos(angle)},${9 * Math.sin(angle)},3.5\n`);
    const track = scratchFile(`${NAME}.csv`, `x,y,width\n${rows.join("")}`);
    const line = circle.map((angle) => `${9 * Math.cos(angle)},${9 * Math.sin(angle)},9\n`);
    const config = scratchFile(
      "run.yaml",
      `model: bicycle\nraceLine: ${scratchFile("line.csv", `x,y,speed\n${line.join("")}`)}\n` +
        "obstacles: [{ x: 0, y: 0, radiusM: 1 }]\nsimulation: { events: [{ atS: 3, push: { vy: 25 } }] }\n" +
        "experiment: { grid: { algorithm: mppi, model: bicycle, speed: 5 } }",
    );
    flags = ["--config", config, "--track", track, "--laps", "3", "--samples", "128", "--report", report];
  });

  /** The name is text, nothing ran or was fetched, and all of the page can be read on a phone. */
  async function assertSound(page, seen) {
    assert.ok((await page.textContent("h1")).includes(NAME));
    assert.equal(await page.locator("img, h1 script").count(), 0);
    assert.doesNotMatch(await page.content(), /NaN|undefined/);
    for (const mark of ["race-line", "obstacles", "direction"])
      assert.ok(await page.locator(`.${mark} path`).first().isVisible(), mark);
    await page.setViewportSize({ width: 390, height: 720 });
    const boxes = (selector) =>
      page.locator(selector).evaluateAll((all) => all.map((one) => one.getBoundingClientRect().toJSON()));
    const heights = (await boxes("svg text")).map(({ height }) => height).filter(Boolean);
    assert.ok(heights.length > 10 && Math.min(...heights) >= 11, `text is ${Math.min(...heights)} px high`);
    assert.ok((await boxes("td")).every(({ right }) => right <= 390));
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= 390));
    assert.deepEqual(seen, { errors: [], dialogs: [], requests: [] });
  }

  itInBrowser(
    "show a run's failure and plots, and the logged costs of the moment under the cursor",
    async () => {
      const log = path.join(scratch(), "run.mcap");
      const { meanLapS } = mppiJson(["simulate", ...flags, "--log", log]);
      const solves = [...readRunLog(log)]
        .filter(({ topic }) => topic === "/solve")
        .map(({ message }) => message);
      await withPage(report, async (page, seen) => {
        assert.match(await page.textContent("dl"), new RegExp(`2 of 3 laps.*${meanLapS.toFixed(2)} s`));
        const plot = (caption) => page.locator(`svg[aria-label="${caption}"]:visible`).first();
        const map = plot("Speed over the ground");
        assert.deepEqual(await map.locator(".failures title").allTextContents(), ["Lap 1: left the track"]);
        for (const caption of ["Slip angle along the track", "Speed", "Steering", "track", "Solve time"]) {
          const { width, height } = await plot(caption)
            .locator("g[aria-label=line] path")
            .first()
            .boundingBox();
          assert.ok(width > 300 && height > 5, `${caption} is ${width} by ${height}`);
        }

        const read = async (column) =>
          Number.parseFloat(await page.textContent(`dd[data-column="${column}"]`));
        const assertReadsAt = async (wantedS) => {
          const t = await read("t");
          assertNear(t, wantedS, 0.2, "the time under the cursor");
          for (const [term, cost] of Object.entries(solves.find((solve) => solve.t === t).costs))
            assertNear(await read(`cost:${term}`), cost, 1e-3 * Math.max(cost, 1), term);
        };
        const tickAt = async (text) => {
          const tick = plot("Cost terms of the plan").locator("[aria-label='x-axis tick label'] text", {
            hasText: text,
          });
          await tick.first().scrollIntoViewIfNeeded();
          const { x, y, width } = await tick.first().boundingBox();
          return [x + width / 2, y - 20];
        };
        assert.ok(await page.locator(".readout").isHidden());
        await page.mouse.move(...(await tickAt(/^10$/)));
        await assertReadsAt(10);
        const before = await read("t");
        await page.keyboard.press("ArrowRight");
        assertNear(await read("t"), before + 0.025, 1e-9);

        await assertSound(page, seen);
        const [x, y] = await tickAt(/^20$/);
        const devTools = await page.context().newCDPSession(page);
        await devTools.send("Input.dispatchTouchEvent", { type: "touchStart", touchPoints: [{ x, y }] });
        await devTools.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
        await assertReadsAt(20);
        assert.ok(await page.locator(".readout").isVisible());
      });
    },
  );

  itInBrowser("show an experiment's table and a picture of each scenario", async () => {
    const { scenarios } = mppiJson(["experiment", ...flags, "--out", scratch()]);
    await withPage(report, async (page, seen) => {
      const cells = await page.locator("tbody tr").last().locator("td").allTextContents();
      const expected = [
        "mppi",
        "bicycle",
        "5",
        "cw",
        "66.7%",
        "20.8% to 93.9%",
        scenarios[1].meanLapS.toFixed(2),
      ];
      assert.deepEqual(cells.slice(0, 7), expected);
      assert.equal(await page.locator("figure svg").count(), 2);
      assert.equal(await page.locator(".failures title").count(), 2);
      await assertSound(page, seen);
    });
  });
});
