const assert = require("node:assert/strict");
const fc = require("fast-check");
const { decodeText, readLines } = require("../../dist/base/text.js");
const { scratchFile } = require("../support/index.js");

const ENCODERS = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-8 with a BOM": (text) => Buffer.from(`\ufeff${text}`),
  "UTF-16": (text) => Buffer.from(text, "utf16le"),
  "UTF-16 with a BOM": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "big-endian UTF-16": (text) => Buffer.from(text, "utf16le").swap16(),
  "big-endian UTF-16 with a BOM": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "Windows-1252": (text) => Buffer.from(text, "latin1"),
};

for (const [name, encode] of Object.entries(ENCODERS)) {
  describe(`text in ${name}`, () => {
    it("is read back, however short, with one odd character anywhere", () => {
      const plain = fc.stringMatching(/^[a-z0-9,. \n]{0,12}$/);
      const property = fc.property(plain, fc.constantFrom(..."°µé²"), plain, (...parts) => {
        assert.equal(decodeText(encode(parts.join(""))), parts.join(""));
      });
      fc.assert(property, { seed: 1, numRuns: 100 });
    });

    it("is read in pieces that split its characters", () => {
      const lines = ["a", ...Array(3000).fill("°".repeat(20))];
      for (const indent of ["", " "]) {
        const file = scratchFile("long.csv", encode(indent + lines.join("\r\n")));
        assert.deepEqual([...readLines(file)], lines.with(0, `${indent}a`));
      }
    });
  });
}
