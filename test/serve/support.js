const assert = require("node:assert/strict");
const { spawn } = require("node:child_process");
const { once } = require("node:events");
const readline = require("node:readline");
const { cliPath, mppi, scratchFile } = require("../support/index.js");

/** A settings file for the oval, with a solve that is quick and the same every time. */
function settingsFile({ controller, ...settings } = {}) {
  const quick = { samples: 64, horizonS: 1, threads: 1, backend: "cpu", ...controller };
  return scratchFile(
    "car.json",
    JSON.stringify({ version: 1, targetSpeed: 4, controller: quick, ...settings }),
  );
}

/** Step `n` of a car that rolls along the oval's first straight. */
function rolling(n, changes = {}, vx = 2) {
  const t = n / 40;
  return { t, state: { x: -6 + vx * t, y: -6, yaw: 0, vx, vy: 0, yawRate: 0, ...changes } };
}

const steps = (from, to) => Array.from({ length: to - from }, (_, n) => rolling(from + n));

/** Text and bytes go as they are, and anything else as JSON. */
function lineOf(message) {
  const raw = typeof message === "string" || Buffer.isBuffer(message);
  return Buffer.concat([Buffer.from(raw ? message : JSON.stringify(message)), Buffer.from("\n")]);
}

/** Runs a whole session, and asserts that each message has one answer and that it ends with status 0. */
function serve(messages, settings, flags = []) {
  const input = Buffer.concat(messages.map(lineOf));
  const { status, stdout, stderr } = mppi(["serve", "--config", settingsFile(settings), ...flags], { input });
  assert.equal(status, 0, stderr);
  const [ready, ...answers] = stdout.trimEnd().split("\n").map(JSON.parse);
  assert.equal(answers.length, messages.length);
  return { ready, answers, stderr };
}

/** A server that is ready, for a test that needs an answer before its next message. */
async function startServer(settings) {
  const child = spawn(process.execPath, [cliPath, "serve", "--config", settingsFile(settings)]);
  const ended = once(child, "close");
  const lines = readline.createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const next = async () => JSON.parse((await lines.next()).value);
  const ask = (message) => {
    child.stdin.write(lineOf(message));
    return next();
  };
  return { child, ended, ask, ready: await next() };
}

module.exports = { rolling, serve, settingsFile, startServer, steps };
