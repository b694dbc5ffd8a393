const assert = require("node:assert/strict");
const path = require("node:path");
const { dataPath, itWithData, mppiJson, scratch } = require("../support");

const dart = (time) => dataPath(`dart/free_driving_${time}.csv`);
const columns = (...pairs) => pairs.flatMap((pair) => ["--column", pair]);

describe("fits to real data", function () {
  this.timeout(600_000);

  itWithData("predict a faster DART log within 0.30 m after a second", () => {
    const out = path.join(scratch(), "dart.json");
    const flags = columns("t=vicon time", "x=vicon x", "y=vicon y", "yaw=vicon yaw", "gate=safety_value");
    mppiJson(["fit", ...["10_01_01", "10_02_28", "10_12_05"].map(dart), ...flags, "--out", out]);
    const { positionM, constantVelocityM } = mppiJson(["validate", out, dart("10_27_02"), ...flags]);
    assert.ok(
      positionM <= 0.3 && Math.abs(constantVelocityM - 1.38) < 0.02,
      `${positionM}, ${constantVelocityM}`,
    );
  });

  itWithData("predict an F1TENTH car a quarter closer as a hybrid than as a network, with no flags", () => {
    const laps = [1, 2, 3, 4, 5].map((lap) => dataPath(`ini/laps-${lap}.csv`));
    const [network, hybrid] = ["network", "hybrid"].map((kind) => {
      const out = path.join(scratch(), "car.json");
      mppiJson(["fit", ...laps, "--model", kind, "--out", out]);
      return mppiJson(["validate", out, dataPath("ini/check.csv")]).positionM;
    });
    assert.ok(hybrid < 0.75 * network, `${hybrid} m against ${network} m`);
  });

  itWithData("give a model from the DART bag", () => {
    const flags = [
      ...columns("steering=/steering_1", "gate=/safety_value"),
      "--out",
      path.join(scratch(), "bag.json"),
    ];
    const { heldOut } = mppiJson(["fit", dataPath("dart/random_driving_slow.bag"), ...flags]);
    assert.ok(heldOut.positionM < 0.4 * heldOut.constantVelocityM, JSON.stringify(heldOut));
  });

  itWithData("lap Marietta on a model from nothing but a trace of AutoRally's network", () => {
    const [trace, out] = ["trace.csv", "car.json"].map((name) => path.join(scratch(), name));
    const plant = dataPath("autorally/autorally_nnet_09_12_2018.npz");
    const track = dataPath("autorally/marietta_track_data.txt");
    const field = [
      "simulate",
      "--track",
      track,
      "--plant",
      plant,
      "--conditions",
      "field",
      "--delay",
      "0.05",
      "--speed",
      "8.5",
      "--samples",
      "500",
    ];
    mppiJson([...field, "--model", plant, "--laps", "6", "--trace", trace]);
    mppiJson(["fit", trace, "--out", out]);
    const { successRate, meanLapS } = mppiJson([...field, "--model", out, "--laps", "4"]);
    assert.ok(successRate >= 0.75 && meanLapS < 10.5, `${successRate}, ${meanLapS} s`);
  });
});
