const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { carSettingsOf, readSettings } = require("../../dist/config/settings.js");
const { root, scratchFile } = require("../support");

const fixture = (name) => path.join(__dirname, "fixtures", name);
const LAUNCH = fs.readFileSync(fixture("controller.launch"), "utf8");

function readLaunch(from, to) {
  assert.ok(LAUNCH.includes(from));
  const warnings = [];
  const settings = readSettings(scratchFile("a.launch", LAUNCH.replace(from, to)), (text) =>
    warnings.push(text),
  );
  return { ...settings, warnings };
}

describe("settings files", () => {
  it("opens version 1, with paths from the file's own folder", () => {
    const { model, drive } = readSettings(fixture("drive.yaml"));
    assert.deepEqual(
      [model, drive.log, drive.actuator.path],
      [fixture("car.npz"), fixture("run.mcap"), "/dev/arChassis"],
    );
    assert.equal(drive.state.host, "127.0.0.1");
  });

  it("takes a choice in any letter case", () => {
    const text = `${fs.readFileSync(fixture("drive.yaml"))}preset: RACE\ndirection: " CW"\n`;
    const { preset, direction, drive } = readSettings(
      scratchFile("d.yaml", text.replace("autorally", "AutoRally")),
    );
    assert.deepEqual([preset, direction, drive.actuator.type], ["race", "cw", "autorally"]);
    assert.throws(() => readSettings(scratchFile("d.yaml", "preset: Rase\n")), /line 1: preset is "Rase"/);
  });

  it("names the line of a mistyped safety key", () => {
    const file = scratchFile(
      "d.yaml",
      `${fs.readFileSync(fixture("drive.yaml"))}  safety: { maxSpeed: 2 }\n`,
    );
    assert.throws(
      () => readSettings(file),
      /d.yaml, line 10: unknown key "drive.safety.maxSpeed". Did you mean "maxSpeedMps"/,
    );
  });

  for (const [name, type] of [
    ["autorally", "autorally"],
    ["f1tenth", "vesc"],
  ]) {
    it(`opens the ${name} example`, () => {
      const { drive, targetSpeed } = readSettings(path.join(root, "examples", `${name}.yaml`));
      assert.equal(drive.actuator.type, type);
      assert.ok(targetSpeed < drive.safety.maxSpeedMps);
    });
  }

  it("refuses a later version", () => {
    assert.throws(() => readSettings(scratchFile("d.yaml", "version: 2")), /reads up to 1: upgrade it/);
  });
});

describe("AutoRally launch files", () => {
  it("converts the stock values", async () => {
    const settings = readSettings(fixture("controller.launch"), assert.fail);
    const { lambda, rateHz, horizonS, samples, gamma, sigma } = settings.controller;
    assert.deepEqual([lambda, rateHz, horizonS, samples, gamma], [660, 50, 2, 1920, 0]);
    assert.deepEqual(sigma, { steering: 0.275, throttle: 0.3 });
    assert.deepEqual(await carSettingsOf(settings), {
      targetSpeed: 6,
      throttleRange: [-0.99, 0.65],
      weights: { track: 200, speed: 4.25, stabilizing: 10 },
      autorallyCost: {
        crashCost: 1e4,
        discount: 0.9,
        boundaryThreshold: 0.65,
        trackSlop: 0,
        maxSlipRad: 1.25,
        absoluteSpeedError: false,
      },
    });
    assert.equal(settings.track, fixture("params/marietta_track_data.txt"));
    assert.deepEqual(settings.drive.state, {
      type: "odometry",
      topic: "/pose_estimate",
      twistFrame: "world",
    });
    assert.equal(settings.drive.actuator.type, "chassisCommand");
  });

  it("flips AutoRally's steering sign, and knows the basis controller", () => {
    assert.equal(
      readLaunch('"init_steering" value="0"', '"init_steering" value=".1"').controller.initialControl
        .steering,
      -0.1,
    );
    assert.equal(readLaunch("path_integral_nn", "path_integral_bf").controller.samples, 2560);
  });

  it("follows conditions, and ignores comments", () => {
    const extra = `<param if="true" name="hz" value="40"/><param unless="1" name="hz" value="30"/>
      <!-- <param name="hz" value="20"/> --></node>`;
    assert.equal(readLaunch("</node>", extra).controller.rateHz, 40);
  });

  it("warns of what it cannot honour", () => {
    const extra =
      '<param name="use_feedback_gains" value="True"/><param name="track_slope" value="1"/></node>';
    const [feedback, typo] = readLaunch("</node>", extra).warnings;
    assert.match(feedback, /line 23: use_feedback_gains is ignored/);
    assert.match(typo, /"track_slope" is ignored. Did you mean "track_slop"/);
    assert.match(
      readLaunch("$(arg params)", "$(env MPPI_UNSET)").warnings[0],
      /\$\(env MPPI_UNSET\) in model_path has no value/,
    );
  });

  it("names each fault", () => {
    assert.throws(
      () => readLaunch("0.15", "0,15"),
      /line 9: gamma is "0,15". It must be a number, with a decimal point/,
    );
    assert.throws(() => readLaunch('<param name="hz" value="50"/>', ""), /hz is missing/);
    assert.throws(() => readLaunch("</launch>", ""), /InputError.*valid XML/);
    assert.throws(() => readLaunch("path_integral_nn", "other"), /starts 0 nodes/);
    assert.throws(
      () => readLaunch("</node>", "<rosparam>hz: 10</rosparam></node>"),
      /line 23: this <rosparam>/,
    );
  });

  it("lies under the settings file that names it", () => {
    const own = {
      launch: fixture("controller.launch"),
      weights: { speed: 1 },
      drive: { actuator: { type: "autorally", path: "/dev/arChassis" }, state: { type: "udp", port: 9870 } },
    };
    const file = scratchFile("drive.json", JSON.stringify(own));
    const { weights, drive } = readSettings(file);
    assert.deepEqual(weights, { track: 200, speed: 1, stabilizing: 10 });
    assert.deepEqual([drive.state.type, drive.actuator.type, drive.runStops], ["udp", "autorally", []]);
    assert.equal(drive.log, path.join(path.dirname(file), "run.mcap"));
  });
});
