const assert = require("node:assert/strict");
const fc = require("fast-check");
const { csvLine, writeCsv } = require("../../dist/base/csv-writer.js");
const { Table } = require("../../dist/base/table.js");
const { scratchFile } = require("../support");

const open = (content) => new Table(scratchFile("table.csv", content));

function points(content) {
  const table = open(content);
  const [x, y] = table.hasHeader ? [table.require(["x"]), table.require(["y"])] : table.columns;
  return Array.from(table.rows(), (row) => [row.number(x) * x.toSi, row.number(y) * y.toSi]);
}

describe("Table", () => {
  const clean = "x,y\n1.5,-2\n1250.25,4\n";
  const forms = {
    "a clean file": clean,
    "a BOM and CRLF": `\ufeff${clean.replaceAll("\n", "\r\n")}`,
    "CR alone": clean.replaceAll("\n", "\r"),
    "UTF-16": Buffer.from(`\ufeff${clean}`, "utf16le"),
    "UTF-16 with no BOM": Buffer.from(clean, "utf16le"),
    "big-endian UTF-16 with no BOM": Buffer.from(clean, "utf16le").swap16(),
    "Windows-1252": Buffer.from("x,y,caf\xe9\n1.5,-2,a\n1250.25,4,b", "latin1"),
    "semicolons and decimal commas": "X;Y\n1,5;-2\n1.250,25;4\n",
    "quoted numbers": '"x","y"\n"1.5","−2"\n"1,250.25","4"\n',
    "aligned columns": "  x   y\n  1.5  -2\n1250.25 4\n",
    "a title and empty rows": "My track,\nRows,2\n\nx,y\n1.5,-2\n,\n \n1250.25,4\n,\n",
    "a commented header": "# 17b4de0d\n# x_m; y_m\n1.5; -2\n1250.25; 4\n",
    "a commented header in another order": "y_m, # x_m\n-2, 1.5\n4, 1250.25\n",
    "no header": "# my survey of today\n1.5,-2\n1250.25,4\n",
    "units in the header": "x (cm),Y [km]\n150,-0.002\n125025,0.004\n",
    "a row of units": "x,y\ncm,m\n150,-2\n125025,4\n",
    "padded quotes, and stray ones in a comment and a note":
      'x, note, y, more\n1.5, "a, b" , "-2" , "Turn 3" apex\n# see,"below\n1250.25, c, 4, d\n',
    "two files joined": "x,y\n1.5,-2\nx,y\n1250.25,4\n",
    "a line break in a text": 'note,x,y\n"a\nb, ""c""",1.5,-2\n5" nail,1250.25,4\n',
  };
  for (const [name, content] of Object.entries(forms)) {
    it(`reads ${name}`, () => assert.deepEqual(points(content).flat(), [1.5, -2, 1250.25, 4]));
  }

  const faults = [
    ["", /is empty/],
    ["a,y\n1,2\n", /no column "x". Its columns are "a", "y"/],
    ["x,y,x\n1,2,3\n", /columns 1 and 3/],
    ["x,y\n\n1,2\n3,0x10\n", /line 4: column "y" is "0x10"/],
    ["x,y\n#N/A,2\n3,4\n", /line 2: column "x" is "#N\/A"/],
    ["side,x,y\ninner,NaN,1\ninner,2,3\ninner,4,5\n", /line 2: column "x" is "NaN"/],
    ['x,y,note\n1,2,"a\n\nb"\n3,?,c\n', /line 5: column "y"/],
    ["x,y\n1,\n3,4\n", /line 2: column "y" is empty/],
    ["x,y\n1,5,2,5\n", /line 2 has 4 cells/],
    ["x;y\n1.5;2.5\n1,250;3\n", /line 3.*decimals or thousands/],
    ['x,y\n1,2\n"3,4\n', /line 3: a quote is never closed/],
    ["1 ".repeat(600_000), /a million characters/],
  ];
  for (const [content, message] of faults) {
    it(`refuses with ${message}`, () =>
      assert.throws(() => points(content), { name: "InputError", message }));
  }

  it("counts lines across chunks that split a CRLF", () => {
    const rows = [...open(`x,y\r\n${"1,2\r\n".repeat(70_000)}`).rows()];
    assert.deepEqual([rows.length, rows.at(-1).line], [70_000, 70_001]);
  });

  it("reads back the numbers and text that were written", () => {
    const number = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0);
    const text = fc.stringMatching(/^a[a-c,;" ]{0,6}z$/);
    const file = scratchFile("written.csv", "");
    const property = fc.property(fc.array(fc.tuple(number, number, text), { minLength: 1 }), (rows) => {
      writeCsv(file, ["x", "y", "note"], rows);
      const table = new Table(file);
      const [x, y, note] = table.columns;
      const read = Array.from(table.rows(), (row) => [row.number(x), row.number(y), row.text(note)]);
      assert.deepEqual(read, rows);
    });
    fc.assert(property, { seed: 1, numRuns: 60 });
  });
});

describe("csvLine", () => {
  it("keeps text from becoming a formula, and numbers as numbers", () => {
    assert.equal(csvLine(["=1+1", "-a", -1, 'a,"b"', Number.NaN, true]), `'=1+1,'-a,-1,"a,""b""",,true\n`);
  });
});
