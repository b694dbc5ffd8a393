const assert = require("node:assert/strict");
const path = require("node:path");
const { itInBrowser, withPage } = require("../support/browser.js");
const { mppiJson, scratch, scratchFile } = require("../support/index.js");

const NAME = "<script>alert(1)<img src=x onerror=alert(2)>";

describe("reports in Chromium", () => {
  const report = path.join(scratch(), "report.html");
  let flags;
  before(() => {
    const circle = Array.from({ length: 100 }, (_, index) => (Math.PI * index) / 50);
    const rows = circle.map((angle) => `${9 * Math.cos(angle)},${9 * Math.sin(angle)},3.5\n`);
    const track = scratchFile(`${NAME}.csv`, `x,y,width\n${rows.join("")}`);
    const config = scratchFile(
      "run.yaml",
      "model: bicycle\nsimulation: { events: [{ atS: 3, push: { vy: 25 } }] }\n" +
        "experiment: { grid: { algorithm: mppi, model: bicycle, speed: 5 } }",
    );
    flags = ["--config", config, "--track", track, "--laps", "3", "--samples", "128", "--report", report];
  });

  /** The name is text, nothing ran or was fetched, and the page fits a phone. */
  async function assertSound(page, seen) {
    assert.ok((await page.textContent("h1")).includes(NAME));
    assert.equal(await page.locator("script, img").count(), 0);
    assert.doesNotMatch(await page.content(), /NaN|undefined/);
    await page.setViewportSize({ width: 390, height: 800 });
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= 390));
    assert.deepEqual(seen, { errors: [], dialogs: [], requests: [] });
  }

  itInBrowser("show a run's laps by speed, its failure and every plot", async () => {
    const { meanLapS } = mppiJson(["simulate", ...flags]);
    await withPage(report, async (page, seen) => {
      assert.match(await page.textContent("dl"), new RegExp(`2 of 3 laps.*${meanLapS.toFixed(2)} s`));
      assert.deepEqual(await page.locator(".failures title").allTextContents(), ["Lap 1: left the track"]);
      const strokes = await page
        .locator("svg")
        .first()
        .locator("g[aria-label=line]:has(path)")
        .evaluateAll((lines) => lines.map((line) => getComputedStyle(line).stroke));
      assert.ok(new Set(strokes).size >= 7, `only ${strokes}`);
      for (const caption of [
        "Speed",
        "Slip angle",
        "Controls",
        "Cost terms of the plan",
        "Effective sample size",
        "Solve time",
      ]) {
        const line = page.locator(`svg[aria-label="${caption}"] g[aria-label=line] path`).first();
        const { width, height } = await line.boundingBox();
        assert.ok(width > 300 && height > 5, `${caption} is ${width} by ${height}`);
      }
      await assertSound(page, seen);
    });
  });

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
