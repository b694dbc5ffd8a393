const assert = require("node:assert/strict");
const path = require("node:path");
const fc = require("fast-check");
const { readSettings } = require("../../dist/config/settings.js");
const { scratchFile } = require("../support/index.js");

const CLEAN = "version: 1\nmodel: bicycle\ntargetSpeed: 6.5\ncontroller:\n  samples: 300\n";
const read = (content, name = "car.yaml") => readSettings(scratchFile(name, content));

describe("a settings file", () => {
  it("gives the same settings however it was saved or pasted", () => {
    for (const content of [
      `\ufeff${CLEAN.replaceAll("\n", "\r\n")}`,
      Buffer.from(`\ufeff${CLEAN}`, "utf16le"),
      `\`\`\`yaml\n${CLEAN.replaceAll(" ", "\u00a0")}\`\`\`\n`,
      `${CLEAN.replace("  ", "\t").replace("bicycle", "Bicycle")}simulation:\n#  laps: 3\n`,
      '// JSON\n{\n\t"model": "bicycle", "targetSpeed": 6.5,\n\t"controller": { "samples": 300, },\n}',
    ]) {
      assert.deepEqual(read(content), read(CLEAN));
    }
  });

  it("has paths relative to itself", () => {
    const file = scratchFile("car.yaml", "model: models/car.npz");
    assert.equal(readSettings(file).model, path.join(path.dirname(file), "models/car.npz"));
  });

  it("names the file, the line, the key and the fix for each fault", () => {
    for (const [content, message] of [
      [
        CLEAN.replace("samples", "sampels"),
        /car\.yaml, line 5: unknown key "controller\.sampels"\. Did you mean "samples"\?/,
      ],
      [CLEAN.replace("targetSpeed", "target_speed"), /line 3: .*Did you mean "targetSpeed"/],
      [CLEAN.replace("6.5", "6,5"), /line 3: targetSpeed is "6,5"\. .*decimal point/],
      [CLEAN.replace("6.5", '"6.5"'), /without quotes/],
      [CLEAN.replace("6.5", ""), /or remove the key/],
      [CLEAN.replace("300", "-1"), /line 5: controller\.samples is -1\. It must be at least 1/],
      [CLEAN.replace("version: 1", "version: 2"), /upgrade/],
      [`${CLEAN}targetSpeed: 7\n`, /line 6: Map keys must be unique/],
      ["- 1\n", /set of keys and values/],
    ]) {
      assert.throws(() => read(content), { name: "InputError", message });
    }
  });

  it("takes one value for a list, in any letter case, and names it as written", () => {
    const grid = (text) => read(`experiment:\n  grid:\n    ${text}\n`).experiment.grid;
    assert.deepEqual(grid("direction: CW").direction, ["cw"]);
    assert.deepEqual(grid("direction: [CW, Ccw]").direction, ["cw", "ccw"]);
    for (const [text, message] of [
      ["direction: left", /line 3: experiment\.grid\.direction is "left"\. It must be "ccw" or "cw"/],
      ["direction: [left]", /grid\.direction\.0 is "left"/],
      ["samples: -4", /grid\.samples is -4\./],
      ["weights: { track: -1 }", /grid\.weights\.track is -1\./],
      ["weights: { trak: 1 }", /unknown key "experiment\.grid\.weights\.trak"/],
    ]) {
      assert.throws(() => grid(text), { name: "InputError", message });
    }
  });

  it("is read or refused clearly, whatever is typed into it", () => {
    const property = fc.property(fc.nat(CLEAN.length), fc.string({ maxLength: 6 }), (at, typed) => {
      try {
        assert.equal(read(CLEAN.slice(0, at) + typed + CLEAN.slice(at)).version, 1);
      } catch (error) {
        assert.equal(error.name, "InputError", error.stack);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });
});
