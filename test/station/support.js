const { spawn } = require("node:child_process");
const { once } = require("node:events");
const http = require("node:http");
const net = require("node:net");
const { WebSocket } = require("ws");
const { until } = require("../../dist/testing/until.js");
const { cliPath } = require("../support");

const TOKEN = "a test/token+=";
const BEARER = { authorization: `Bearer ${TOKEN}` };
/** Light enough to run in real time beside a browser. */
const LIGHT = ["--samples", "400", "--threads", "1", "--laps", "1000"];

/** Talks to a station. Paths and headers go out exactly as given. */
class Client {
  constructor(port) {
    this.port = port;
  }

  get url() {
    return `http://127.0.0.1:${this.port}/#token=${encodeURIComponent(TOKEN)}`;
  }

  async ask(method, path, { headers = BEARER, body } = {}) {
    const request = http.request({ host: "127.0.0.1", port: this.port, method, path, headers, agent: false });
    const [response] = await once(request.end(body), "response");
    const text = Buffer.concat(await response.toArray()).toString();
    const isJson = response.headers["content-type"]?.startsWith("application/json");
    return { status: response.statusCode, headers: response.headers, text, json: isJson && JSON.parse(text) };
  }

  async status() {
    return (await this.ask("GET", "/api/status")).json;
  }

  tune(change) {
    return this.ask("POST", "/api/tuning", { body: JSON.stringify(change) });
  }

  /** Polls until a status meets `condition`, and gives that one. */
  async until(condition) {
    let status;
    for (let tries = 0; tries < 1500; tries++) {
      status = await this.status();
      if (condition(status)) return status;
      await new Promise((resolve) => setTimeout(resolve, 20));
    }
    throw new Error(`Gave up waiting for ${condition}. The status is ${JSON.stringify(status)}`);
  }

  /** A viewer that answers each frame while its `answers` is set. */
  async view({ headers = BEARER, answers = true } = {}) {
    const socket = new WebSocket(`ws://127.0.0.1:${this.port}/api/live`, { headers });
    const send = (message) => socket.send(JSON.stringify(message));
    const closed = new Promise((resolve) => socket.once("close", resolve));
    const viewer = { socket, send, closed, answers, frames: [], refusals: [] };
    viewer.arm = () => send({ type: "arm", stampMs: viewer.frames.at(-1).stampMs });
    viewer.more = (count) => {
      const wanted = viewer.frames.length + count;
      return until(() => viewer.frames.length >= wanted, "more frames");
    };
    socket.on("message", (data) => {
      const { type, frame, scene, reason } = JSON.parse(data);
      if (type === "scene") viewer.scene = scene;
      if (type === "refusal") viewer.refusals.push(reason);
      if (type !== "frame") return;
      viewer.frames.push(frame);
      if (viewer.answers) send({ type: "seen", stampMs: frame.stampMs });
    });
    await once(socket, "open");
    return viewer;
  }
}

async function clientOf(run) {
  const said = () => /Station: http:\S+:(\d+)/.exec(run.stderr);
  await until(() => said() ?? run.process.exitCode !== null, "the station's address");
  if (!said()) throw new Error(`There is no station:\n${run.stderr}`);
  return new Client(Number(said()[1]));
}

/** Runs the real command with a station, calls `use(client, run)`, and then ends it as Ctrl-C does. */
async function withCommand(args, use, token = TOKEN, cwd = undefined) {
  const child = spawn(process.execPath, [cliPath, ...args, "--station", "0"], {
    cwd,
    env: { ...process.env, MPPI_STATION_TOKEN: token },
  });
  const exited = once(child, "close");
  const run = { process: child, stdout: "", stderr: "" };
  run.end = () => {
    if (!child.killed) child.kill("SIGINT");
    return exited;
  };
  for (const stream of ["stdout", "stderr"]) child[stream].on("data", (text) => (run[stream] += text));
  try {
    return await use(await clientOf(run), run);
  } finally {
    await run.end();
  }
}

/** A link to a station that can fail as Wi-Fi does: `freeze` holds all bytes back, and `cut` drops it. */
async function flakyLink({ port }) {
  const sockets = new Set();
  let frozen = false;
  const server = net.createServer((near) => {
    const far = net.connect(port, "127.0.0.1");
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      from
        .on("data", (bytes) => to.write(bytes))
        .on("error", () => {})
        .on("close", () => to.destroy());
      if (frozen) from.pause();
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const each = (action, nowFrozen) => () => {
    frozen = nowFrozen;
    for (const socket of sockets) socket[action]();
  };
  const cut = each("destroy", true);
  const close = () => server.close() && cut();
  return {
    url: new Client(server.address().port).url,
    freeze: each("pause", true),
    thaw: each("resume", false),
    cut,
    close,
  };
}

/** Waits until the page shows a text in an element. */
function shows(page, selector, text) {
  return page.locator(selector, { hasText: text }).first().waitFor();
}

module.exports = { BEARER, Client, clientOf, flakyLink, LIGHT, shows, TOKEN, until, withCommand };
