const assert = require("node:assert/strict");
const { dataPath, itWithData, mppi, mppiJson, scratchFile } = require("../support");
const { load } = require("./support.js");

describe("the estimator on real data", () => {
  itWithData(
    "bridges 10 s gaps in a real robot's fixes better than constant velocity, given its wheels",
    async () => {
      const { bridgeGaps, readHusky } = load("husky");
      const { gaps, smootherM, constantVelocityM } = bridgeGaps(
        await readHusky(dataPath("ros/husky_imu_gps.bag")),
        10,
      );
      assert.ok(gaps > 10);
      assert.ok(smootherM < constantVelocityM, `${smootherM} m against ${constantVelocityM} m`);
    },
  );

  itWithData("finds the sensors in a ROS bag, and lists the topics for one that is not there", () => {
    const config = scratchFile("husky.yaml", "estimation: { imu: { rotationDeg: [90, 0, -90] } }");
    const args = [
      "estimate",
      dataPath("ros/husky_imu_gps.bag"),
      "--origin",
      "42.3758,-71.1474,7",
      "--config",
      config,
    ];
    const { rows, fixes, restarts } = mppiJson(args);
    assert.ok(rows > 11_000 && fixes.used > 950 && restarts === 0);
    assert.match(
      mppi([...args, "--imu", "/imu"]).stderr,
      /no topic "\/imu".*\n {2}\/fix {2}sensor_msgs\/NavSatFix/,
    );
  });

  itWithData("follows a real car's motion capture", () => {
    const { rows, fixes, innovationRmsM } = mppiJson(["estimate", dataPath("dart/random_driving_slow.bag")]);
    assert.ok(rows > 6000 && fixes.rejected === 0 && innovationRmsM < 0.01);
  });
});
