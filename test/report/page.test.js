const assert = require("node:assert/strict");
const fc = require("fast-check");
const { parseHTML } = require("linkedom");
const { chapter, facts, page, table } = require("../../dist/report/page.js");
const { envelope, lineChart, pathChart, planView } = require("../../dist/report/plot.js");
const { assertNear } = require("../support/index.js");

describe("report pages", () => {
  it("keep any text as text", () => {
    const pieces = fc.constantFrom("<script>", "</title>", "</td>", "&amp;", '"', "'", "<!--", "a", "=1+1");
    fc.assert(
      fc.property(fc.string({ unit: pieces, minLength: 1 }), (text) => {
        const { document } = parseHTML(
          page(text, chapter(text, facts({ [text]: text }), table([text], [[text]]))),
        );
        for (const tag of ["h1", "h2", "dt", "dd", "th", "td"]) {
          assert.equal(document.querySelector(tag).textContent, text);
        }
        assert.equal(document.querySelector("script"), null);
      }),
      { seed: 1, numRuns: 40 },
    );
  });

  it("keep the names in a chart as text", () => {
    const name = `"><script>alert(1)</script>&lt;`;
    const series = [name, "other"].map((label) => ({ name: label, x: [0, 1], y: [1, 2] }));
    const charts = [lineChart(name, series, { xLabel: name, yLabel: name }), pathChart(name, series, [])];
    const markup = page("charts", charts);
    const { document } = parseHTML(markup);
    assert.equal(document.querySelector("script"), null);
    assert.equal(document.querySelector("figcaption").textContent, name);
    assert.ok(document.querySelector("figure span").textContent.includes(name));
  });
});

describe("report plots", () => {
  it("keep a single spike when they thin a long series", () => {
    const values = new Float32Array(100_000);
    values[54_321] = 9;
    values[777] = -9;
    const kept = envelope(values, 100);
    assert.ok(kept.length <= 200 && kept.includes(54_321) && kept.includes(777));
    assert.deepEqual(envelope([3, 1, 2], 100), [0, 1, 2]);
  });

  it("give each of many lines its own colour, and name it", () => {
    const series = Array.from({ length: 40 }, (_, index) => ({
      name: `term${index}`,
      x: [0, 1],
      y: [0, index],
    }));
    const { document } = parseHTML(page("chart", lineChart("costs", series)));
    const lines = [...document.querySelectorAll(".half g[aria-label=line]")];
    const strokes = lines.map((line) => line.getAttribute("stroke"));
    assert.equal(new Set(strokes).size, 40);
    assert.deepEqual(
      [...document.querySelectorAll(".legend span")].map((key) => [
        key.textContent,
        key.firstChild.style.background,
      ]),
      series.map(({ name }, index) => [name, strokes[index]]),
    );
  });

  it("draw a metre as long in x as in y", () => {
    for (const [xMax, yMax] of [
      [100, 3],
      [3, 100],
      [0, 0],
    ]) {
      const view = planView({ xMin: 0, xMax, yMin: 0, yMax }, 800, 600);
      const across =
        (view.width - view.marginLeft - view.marginRight) / (view.x.domain[1] - view.x.domain[0]);
      const down = (view.height - view.marginTop - view.marginBottom) / (view.y.domain[1] - view.y.domain[0]);
      assertNear(across / down, 1, 1e-9);
      assert.ok(view.x.domain[1] >= xMax && view.y.domain[1] >= yMax && view.height <= 600);
    }
  });
});
