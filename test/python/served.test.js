// The Python client with the real server, and the example with the real f1tenth_gym.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { rolling, serve, settingsFile } = require("../serve/support.js");
const { cliPath, dataPath, itUnless, root } = require("../support/index.js");
const { noPython, python } = require("../support/python.js");

const SESSION = `
import json, sys
from mppi import Pilot, RefusedError, ServerError

config, steps, *command = sys.argv[1:]
first, second = json.loads(steps)
with Pilot(config, command=command) as pilot:
    pilot.reset(pose={"x": 0, "y": 0, "yaw": 0})
    seen = [pilot.step(**first)]
    try:
        pilot.step(**first)
    except RefusedError as error:
        seen.append({"error": str(error)})
    pilot.set({"lambda": 30}, targetSpeed=1)
    seen.append(pilot.step(**second))
try:
    Pilot("no-such.yaml", command=command)
except ServerError as error:
    print(json.dumps([seen, error.status, str(error)]))`;

const NUMPY = `
import json, numpy as np
from mppi._messages import encode, with_nulls
print(encode({"t": np.float32(0.5), "n": np.int64(2), "scan": np.arange(4.0)[::2], "x": np.array(1.5)}).decode())
ranges = np.array([1, np.nan, np.inf], np.float32)
for each in (ranges, list(ranges), np.ma.masked_invalid(ranges)):
    print(encode(with_nulls({"rangesM": each})).decode(), end="")`;

describe("Python with mppi serve", () => {
  itUnless(noPython, "gets the protocol's answers, and the server's reason for not starting", () => {
    const [first, second] = [rolling(0), rolling(1)];
    const output = python([
      "-c",
      SESSION,
      settingsFile(),
      JSON.stringify([first, second]),
      process.execPath,
      cliPath,
    ]);
    const [seen, status, message] = JSON.parse(output);
    const { answers } = serve([{ reset: {} }, first, first, { set: { lambda: 30, targetSpeed: 1 } }, second]);
    assert.deepEqual(seen, [answers[1], answers[2], answers[4]]);
    assert.equal(status, 2);
    assert.match(message, /status 2.*\n.*no-such\.yaml/);
  });

  itUnless(noPython, "takes numpy's scalars and arrays", function () {
    if (python(["-c", "import importlib.util as u; print(u.find_spec('numpy'))"]) === "None\n") {
      this.test.title += " (pending: install numpy)";
      this.skip();
    }
    assert.match(
      python(["-c", NUMPY]),
      /^{"t":0.5,"n":2,"scan":\[0.0,2.0\],"x":1.5}\n\n({"rangesM":\[1.0,null,null\]}\n){3}$/,
    );
  });

  const executable = process.env.MPPI_GYM_PYTHON;
  const map = dataPath("benchmark/aut.yaml");
  const missing =
    (!executable && "set MPPI_GYM_PYTHON to a Python that has f1tenth_gym") ||
    (!fs.existsSync(map) && "no test data; set MPPI_DATA");
  for (const flags of [[], ["--lidar"]]) {
    itUnless(
      missing,
      `races two laps in f1tenth_gym ${flags.length > 0 ? "from its scans" : "from its state"}`,
      function () {
        this.timeout(300_000);
        const output = python([path.join(root, "examples/gym/race.py"), map, ...flags], { executable });
        const times = [...output.matchAll(/^lap \d: (\S+) s$/gm)].map(([, time]) => Number(time));
        assert.equal(times.length, 2);
        // The published record is 16.79 s. A lap is about 90 m, and the top speed 8 m/s.
        for (const time of times) assert.ok(time > 11 && time < 0.9 * 16.79, output);
      },
    );
  }
});
