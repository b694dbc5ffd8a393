const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { AtomicFile, readBytes, writeAtomic } = require("../../dist/base/files.js");
const { scratch, scratchFile } = require("../support/index.js");

describe("files", () => {
  it("keep their old content until a write is committed, and leave nothing beside them", () => {
    const file = scratchFile("model.json", "old");
    for (const [end, expected] of [
      ["discard", "old"],
      ["commit", "new"],
    ]) {
      const output = new AtomicFile(file);
      output.write("new");
      assert.equal(fs.readFileSync(file, "utf8"), "old");
      output[end]();
      assert.equal(fs.readFileSync(file, "utf8"), expected);
      assert.deepEqual(fs.readdirSync(path.dirname(file)), ["model.json"]);
    }
  });

  it("are written through a link, which stays one", () => {
    const file = scratchFile("real", "old");
    fs.symlinkSync(file, `${file}.link`);
    writeAtomic(`${file}.link`, "new");
    assert.equal(fs.readFileSync(file, "utf8"), "new");
  });

  it("are refused with the cause", () => {
    const folder = scratch();
    assert.throws(() => readBytes(path.join(folder, "none"), 9), {
      name: "InputError",
      message: /none: there is no such file/,
    });
    assert.throws(() => readBytes(folder, 9), /it is a folder/);
    assert.throws(() => readBytes(scratchFile("big", "0123456789"), 9), /past the limit/);
    assert.throws(() => writeAtomic(path.join(folder, "none/out"), ""), {
      name: "InputError",
      message: /Cannot write/,
    });
  });
});
