// A log is data. These are fixtures/costs-v1.mcap, edited to hold code and paths wherever a replay reads text.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { CONTROLLER_ATTACHMENT } = require("../../dist/logs/run/messages.js");
const { readRunLog } = require("../../dist/logs/run/reader.js");
const { RunLog } = require("../../dist/logs/run/run-log.js");
const { Replay } = require("../../dist/replay/replay.js");
const { scratch } = require("../support/index.js");
require("./support.js");

describe("the replay of an edited log", function () {
  this.timeout(600_000);
  const folder = scratch();
  const [marker, module] = [path.join(folder, "was-run"), path.join(folder, "costs.cjs")];
  const script = `process.getBuiltinModule("fs").writeFileSync(${JSON.stringify(marker)}, "")`;
  const text = `"); $(touch ${marker}) */ #error`;
  fs.writeFileSync(module, script);
  afterEach(() => assert.ok(!fs.existsSync(marker), "something in the log was run"));

  /** `edit` gets the attachment and the log's one `/change`. */
  async function replay(edit) {
    const [header, ...records] = readRunLog(path.join(__dirname, "fixtures/costs-v1.mcap"));
    const on = (wanted) => records.find(({ topic }) => topic === wanted).message;
    edit(on(CONTROLLER_ATTACHMENT), on("/change"));
    const file = path.join(scratch(), "run.mcap");
    const log = new RunLog(file, { ...header.message, settings: { costs: module } });
    for (const { topic, message } of records) log.write({ t: 0, ...message }, topic);
    await log.close();
    return new Replay().run(file);
  }

  it("is the same, with the same library, whatever the names in it are", async () => {
    const plain = await replay(() => {});
    // A library's name has a digest of its source and of the compiler's command line.
    const libraries = fs.readdirSync(process.env.MPPI_CACHE);
    const edited = await replay(({ model, track, settings: { costs } }, change) => {
      [model.name, track.name, costs.file, costs.terms[0].name] = [text, module, module, text];
      for (const node of costs.nodes) if (node.name === "isOn") node.name = text;
      Object.assign(costs.params, { [text]: true, script });
      Object.assign(change.params.params, { [text]: true, script });
    });
    assert.deepEqual([edited.solves, edited.maxDifference], [4, plain.maxDifference]);
    assert.deepEqual(fs.readdirSync(process.env.MPPI_CACHE), libraries);
  });

  // Values that are paths in a settings file, or code in a program, with the refusal of each.
  const extraCosts = { a: `() => ${script}` };
  const SETTINGS = [
    [{ model: module }, /is no model/],
    [{ model: { dynamics: { kind: `bicycle${text}` }, lagS: {} } }, /is no model/],
    [{ raceLine: module }, /raceLine is ".*It must be a set of keys/],
    [{ costs: module }, /costs is for settings files|unknown key "costs"/],
    [{ extraCosts }, /costs is for settings files|unknown key "extraCosts"/],
    [{ kernel: module }, /unknown key "kernel"/],
  ];
  const refuses = (edit, message) => assert.rejects(replay(edit), { name: "InputError", message });

  it("refuses paths and code in the attachment", async () => {
    for (const [values, message] of [
      ...SETTINGS,
      [{ track: module }, /is no track/],
      [{ costs: undefined, extraCosts }, /extraCosts.a is .* must be a function/],
    ])
      await refuses(({ settings }) => Object.assign(settings, values), message);
    const problem = { data: { kernel: module }, withParams: script, prepare: script };
    await refuses(({ options }) => Object.assign(options, { problem }), /is no problem/);
    await refuses(({ options }) => Object.assign(options, { kernel: module }), /unknown key "kernel"/);
  });

  it("refuses them in a change", async () => {
    for (const [values, message] of [
      ...SETTINGS,
      [{ track: module }, /on \/change/],
      [{ params: { bumps: module } }, /compiled for a map/],
      [{ params: { rounds: script } }, /compiled for a number/],
      [{ params: JSON.parse('{ "__proto__": { "a": 1 } }') }, /has no "__proto__"/],
    ])
      await refuses((_, { params }) => Object.assign(params, values), message);
  });
});
