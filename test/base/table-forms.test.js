const assert = require("node:assert/strict");
const fc = require("fast-check");
const { Table } = require("../../dist/base/table.js");
const { TimeColumn } = require("../../dist/base/table-times.js");
const { readSensorTables } = require("../../dist/estimation/offline/from-tables.js");
const { parseColumns } = require("../../dist/logs/driving/columns.js");
const { readTable } = require("../../dist/logs/driving/from-table.js");
const { assertNear, scratchFile } = require("../support");

const open = (content) => new Table(scratchFile("table.csv", content));
const DEGREE = 0.017453292519943295;

describe("a table's units", () => {
  const UNITS = [
    ["length", 1e-3, "mm", "millimetres"],
    ["time", 1e-6, "µs", "usec"],
    ["angle", DEGREE, "deg", "°", "º"],
    ["speed", 1, "m/s", "m s^-1", "m·s⁻¹", "mps", "ms"],
    ["speed", 1000 / 3600, "km/hr", "km_h", "kph", "KM/H", "km per hour"],
    ["speed", 0.3048, "ft/s"],
    ["turn rate", DEGREE, "deg/sec", "°/s", "dps", "deg_s", "deg_per_s", "deg"],
    ["turn rate", DEGREE / 1000, "mdps", "mdeg/s"],
    ["acceleration", 1, "m/s²", "m/s^2", "m/s/s", "m_s2", "m s-2", "mps2"],
    ["acceleration", 0.00980665, "mg"],
    ["share", 0.01, "%", "pct"],
  ];

  it("are read after any name, in any bracket or none", () => {
    const forms = ["N(U)", "N (U)", "N[U]", "N_[U]", "N {U}", "N <U>", "N_U", "N / U", "N in U"];
    for (const [quantity, toSi, ...spellings] of UNITS) {
      for (const [at, form] of forms.entries()) {
        const names = spellings.map(
          (_, index) => ["pos_x", "yaw rate", "pedalCmd"][(at + index) % 3] + index,
        );
        const headers = names.map((name, index) => form.replace("N", name).replace("U", spellings[index]));
        const table = open(`t,${headers}\n0,${headers.map(() => 1)}\n`);
        for (const [index, name] of names.entries())
          assertNear(table.measuring(quantity, table.require([name])).toSi / toSi, 1, 1e-12, headers[index]);
      }
    }
  });

  it("are not found in words that only look like one", () => {
    const { columns } = open("x_min,X_in,pos_y,lat_gps,steer_amp,W (IMU)\n1,2,3,4,5,6\n");
    assert.ok(columns.every(({ unit }) => unit === undefined));
  });

  it("are named when unknown, or of the wrong kind", () => {
    const table = open("gx (LSB),x (deg),y\n[-],[-],[furlong]\n1,2,3\n");
    assert.throws(() => table.require(["gx"]), /"gx \(LSB\)" is in "lsb", which is not a known unit/);
    assert.throws(() => table.measuring("length", table.find("x")), /unit of angle, where one of length/);
    table.measuring("length", table.find("y"));
    assert.match(table.warningsAs()[0], /"furlong", is not known/);
  });

  it("reach a driving log's values, and leave pulses as they are", () => {
    const header = "timeMs,pos_x[mm],y,yaw,yaw_rate(deg/s),steering (us),pedal_speed(%)";
    const file = scratchFile("log.csv", `${header}\n0,0,0,0,0,0,0\n25,1500,0,0,180,1600,40\n`);
    const columns = parseColumns([["throttle", "pedal_speed(%)"]]);
    const [{ series, throttleKind }] = readTable(file, columns, false, assert.fail);
    const read = ["pose", "yawRate", "steering", "throttle"].map((name) => series[name].columns[0][1]);
    assert.deepEqual([series.pose.t[1], ...read, throttleKind], [0.025, 1.5, Math.PI, 1600, 0.4, undefined]);
  });
});

describe("a table's times", () => {
  function seconds(...times) {
    const table = open(`time;x\n${times.map((time) => `${time};1\n`).join("")}`);
    const clock = new TimeColumn(table, table.columns[0]);
    return Array.from(table.rows(), (row) => clock.seconds(row));
  }

  it("may be dates, however they are written", () => {
    for (const text of [
      "2023-11-14T22:13:20.25Z",
      "2023-11-14 23:13:20.250000+01:00",
      "2023-11-14T16:43:20,25-0530",
      "2023/11/14/22:13:20.25",
      "14.11.2023 22:13:20,25",
      "11/14/2023 10:13:20.25 PM",
      "14/11/2023 22:13:20.25 UTC",
      "1700000000250",
    ])
      assert.deepEqual(seconds(text), [1_700_000_000.25], text);
    const agrees = (ms) => assertNear(seconds(new Date(ms).toISOString())[0], ms / 1000, 1e-6);
    fc.assert(fc.property(fc.integer({ min: 0, max: 4e12 }), agrees), { seed: 1, numRuns: 40 });
  });

  it("may be times of day or durations, which run on past midnight", () => {
    assert.deepEqual(seconds("23:59:59.5", "00:00:00.5", "00:00:00.25"), [86_399.5, 86_400.5, 86_400.25]);
    assert.deepEqual(seconds("59:59.5", "00:00.5"), [3599.5, 3600.5]);
    assert.deepEqual(seconds("1 days 00:01:01.5"), [86_461.5]);
  });

  it("are refused when in doubt", () => {
    assert.throws(() => seconds("01/02/2024 10:00:00.5"), /line 2.*Either number may be the month/);
    assert.throws(() => seconds("2023-02-30 10:00:00.5"), /no such day/);
    assert.throws(() => seconds("2023-02-03 10:00"), /not a time to the second/);
    assert.throws(() => seconds(...Array(5).fill("2023-02-03 10:00:00")), /only whole seconds/);
  });
});

describe("a table after a power loss", () => {
  const rows = Array.from({ length: 12 }, (_, at) => [at, -at - 0.125, 520.125 + at]);
  function read(content) {
    const table = open(content);
    const numbers = Array.from(table.rows(), (row) => table.columns.map((column) => row.number(column)));
    return [numbers, table.warningsAs().length];
  }

  it("loses its last row and no more, wherever that was cut", () => {
    for (const cellOf of [String, (value) => `"${value}"`]) {
      const text = `t,x,alt\n${rows.map((row) => row.map(cellOf)).join("\n")}`;
      assert.deepEqual(read(text), [rows, 0]);
      for (let length = text.lastIndexOf("\n") + 2; length < text.length; length++) {
        for (const zeros of ["", "\0".repeat(99)])
          assert.deepEqual(
            read(text.slice(0, length) + zeros),
            [rows.slice(0, -1), 1],
            text.slice(0, length),
          );
      }
    }
  });

  it("may have any number of zeros, and rows after them", () => {
    const whole = [
      [1, 2],
      [5, 6],
    ];
    assert.deepEqual(read(`x,y\n1,2\n5,6\n${"\0".repeat(3e6)}`), [whole, 1]);
    assert.deepEqual(read(`x,y\n1,2\n3${"\0".repeat(500)}4,4\n5,6\n`), [whole, 1]);
  });

  it("keeps a row that is cut only in columns that are not read", () => {
    const table = open("x,y,speed,note\n1,2,3,a\n4,5,6");
    assert.equal([...table.rows(table.columns.slice(0, 2))].length, 2);
  });

  it("is told of once, with the rows that have no fix", () => {
    const lines = [
      "time,lat,lon,alt,sigma",
      ",,,,",
      "10:00:00.5,0,0,-17,99",
      "10:00:01.5,48,11,5,0.1",
      "10:0",
    ];
    const warnings = [];
    const recording = readSensorTables({ gnss: scratchFile("gnss.csv", lines.join("\n")) }, (text) =>
      warnings.push(text),
    );
    const fix = { kind: "gnss", t: 36_001.5, lat: 48, lon: 11, alt: 5, sigma: 0.1 };
    assert.deepEqual([...recording.samples(), ...recording.samples()], [fix, fix]);
    assert.match(warnings.join("\n"), /^.*line 5, the last, is cut off.*\n.*line 3 has no fix.*$/);
  });
});
