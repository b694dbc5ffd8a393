// Follows docs/tutorial.md: its files and commands are read from the page, and run by a shell.
const assert = require("node:assert/strict");
const { spawn, spawnSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const yaml = require("yaml");
const { assertNear, root, scratch } = require("../support/index.js");

const page = fs.readFileSync(path.join(root, "docs/tutorial.md"), "utf8");

/** The page's fenced blocks, each with the last file that the text before it names. */
const blocks = Array.from(page.matchAll(/(.*?)```(\w+)\n(.*?)```/gs), ([, before, language, text]) => ({
  language,
  text,
  file: before.match(/(?<=`)\w+\.(csv|yaml)(?=`)/g)?.at(-1),
}));

/** A second block for a file replaces the sections that it has. */
function save(file, text) {
  const earlier = fs.existsSync(file) && yaml.parse(fs.readFileSync(file, "utf8"));
  fs.writeFileSync(file, earlier ? yaml.stringify({ ...earlier, ...yaml.parse(text) }) : text);
}

/** Asks the station that the command serves for its status, and then ends it as Ctrl-C does. */
async function statusServedBy(command, options) {
  const shell = spawn(command.replace("8080", "0"), { ...options, shell: true, detached: true });
  try {
    let said = "";
    for await (const text of shell.stderr.iterator({ destroyOnReturn: false })) {
      said += text;
      const [, address, token] = /Station: (\S+)#token=(\S+)\n/.exec(said) ?? [];
      if (!address) continue;
      const answer = await fetch(`${address}api/status`, { headers: { authorization: `Bearer ${token}` } });
      return await answer.json();
    }
    assert.fail(`${command} served nothing:\n${said}`);
  } finally {
    if (shell.exitCode === null) process.kill(-shell.pid, "SIGINT");
  }
}

describe("the tutorial", function () {
  this.timeout(600_000);
  // npx finds the command only inside the clone.
  const start = path.join(root, ".cache", `tutorial-${process.pid}`);
  const folder = path.join(start, "tutorial");
  before(() => fs.mkdirSync(start, { recursive: true }));
  after(() => fs.rmSync(start, { recursive: true }));

  it("leads from a track to a fitted model that passes another car", async () => {
    // The build before `npm start` would rewrite dist/ under other tests.
    const npm = {
      npm_config_ignore_scripts: "true",
      npm_config_offline: "true",
      npm_config_cache: scratch(),
    };
    const env = { ...process.env, ...npm, MPPI_STATION_TOKEN: "" };
    const printed = new Map();
    let replayed;
    for (const { language, text, file } of blocks) {
      const options = { env, cwd: fs.existsSync(folder) ? folder : start };
      if (language !== "sh") save(path.join(folder, file), text);
      else if (text.includes("--station")) replayed = await statusServedBy(text, options);
      else {
        const { status, stdout, stderr } = spawnSync("sh", ["-ec", text], { ...options, encoding: "utf8" });
        assert.equal(status, 0, `${text}\n${stderr}`);
        printed.set(/--report (\S+)/.exec(text)?.[1], stdout);
      }
    }

    for (const [, file] of page.matchAll(/[Oo]pen `(\S+)`/g))
      assert.ok(fs.existsSync(path.join(folder, file)), file);
    const meanLapS = (report) => Number(/mean lap ([\d.]+) s/.exec(printed.get(report))?.[1] ?? Infinity);
    assert.match(printed.get("fit.html"), /Trust this model up to/);
    assert.match(printed.get("race.html"), /3 of 3 laps completed/);
    assert.match(printed.get("race.html"), /Passes made: [1-9].*contacts: 0/);
    assertNear(
      meanLapS("race.html"),
      Number(/in about ([\d.]+) s/.exec(page)[1]),
      0.5,
      "the lap that the page promises",
    );
    assert.ok(meanLapS("guess.html") > 1.1 * meanLapS("race.html"), "the wrong model is slower");
    assert.ok(replayed.laps.length >= 3);
  });
});
