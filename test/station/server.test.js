const assert = require("node:assert/strict");
const { startStation } = require("../../dist/station/station.js");
const { BEARER, Client, TOKEN, until } = require("./support.js");

/** A run that only counts what is asked of it. */
function countingRun() {
  const run = { armed: true, frames: 0, sprays: 0, changes: [], check: () => undefined };
  const tuning = { targetSpeed: 3, weights: { track: 1 }, lambda: 1, gamma: 0, sigma: { steering: 0.1 } };
  run.run = {
    scene: { kind: "drive", title: "secret track", edges: [], maxSpeedMps: 5 },
    frame() {
      run.frames++;
      return { status: { armed: run.armed, tuning }, obstacles: [] };
    },
    controls: {
      settings: {},
      arm: () => void Object.assign(run, { armed: true }),
      stop: () => Object.assign(run, { armed: false }),
      addCheck: (_, check) => Object.assign(run, { check }),
      setParams: (params) => run.changes.push(params),
      setOptions: (options) => run.changes.push(options),
      setPose: (pose) => run.changes.push(pose),
      rollouts() {
        run.sprays++;
        return run.hung ? new Promise(() => {}) : [];
      },
    },
  };
  return run;
}

function open(settings) {
  const setup = { host: "127.0.0.1", allowedHosts: ["Car.local"], port: 0, token: TOKEN, ...settings };
  return startStation(setup, assert.fail);
}

describe("the station's server", () => {
  let station;
  let client;
  let run;
  async function start(settings) {
    station = await open(settings);
    client = new Client(station.port);
    run = countingRun();
    station.show(run.run);
  }

  describe("access", () => {
    before(() => start());
    after(() => station.close());
    const ROUTES = [
      "/api",
      "/api/status",
      "/api/stop",
      "/api/tuning",
      "/api/pose",
      "/api/settings",
      "/api/replay",
      "/api/live",
      "/api/x",
    ];

    it("answers 401 on every route and the WebSocket without the right token", async () => {
      const wrong = ["", "Bearer ", `Bearer ${TOKEN}x`, `Bearer ${TOKEN.slice(0, -1)}`, TOKEN];
      const protocol = { "sec-websocket-protocol": "mppi-token-00" };
      for (const headers of [{}, protocol, ...wrong.map((authorization) => ({ authorization }))]) {
        for (const route of ROUTES) {
          for (const method of ["GET", "POST"])
            assert.equal((await client.ask(method, route, { headers })).status, 401, route);
        }
        await assert.rejects(client.view({ headers }), /401/);
      }
      assert.deepEqual([run.armed, run.frames], [true, 0]);
    });

    it("refuses another origin or host, also with the token", async () => {
      const strangers = [
        ...["http://other.example", "null", "http://127.0.0.1:1"].map((origin) => ({ origin })),
        ...["other.example", "127.0.0.1.other.example", "localhost@other.example", "192.0.2.1"].map(
          (host) => ({ host }),
        ),
        { host: "other.example", origin: "http://other.example" },
      ];
      for (const stranger of strangers) {
        const headers = { ...BEARER, ...stranger };
        assert.equal((await client.ask("POST", "/api/stop", { headers })).status, 403);
        assert.equal((await client.ask("GET", "/", { headers })).status, 403);
        await assert.rejects(client.view({ headers }), /403/);
      }
      assert.equal(run.armed, true);
    });

    it("accepts its own names, through a tunnel's port or TLS", async () => {
      for (const origin of ["http://localhost:9000", "http://[::1]:9000", "https://car.local"]) {
        const headers = { ...BEARER, origin, host: new URL(origin).host };
        assert.equal((await client.ask("GET", "/api/status", { headers })).status, 200, origin);
      }
    });

    it("serves the page's three files, which hold no data, and no other", async () => {
      for (const route of ["/", "/main.js", "/main.css"]) {
        const { status, text, headers } = await client.ask("GET", route, { headers: {} });
        assert.equal(status, 200);
        assert.ok(!text.includes(TOKEN) && !text.includes("secret track"));
        assert.match(headers["content-security-policy"], /default-src 'self'.*frame-ancestors 'none'/);
      }
      for (const route of [
        "/../requests.js",
        "/%2e%2e/requests.js",
        "/..%2fdesk.js",
        "/..\\requests.js",
        "//",
        "/%",
        "/%00",
      ])
        assert.equal((await client.ask("GET", route)).status, 404, route);
    });
  });

  describe("commands", () => {
    before(() => start());
    after(() => station.close());

    it("stops on POST only, and the next status shows it", async () => {
      assert.equal((await client.ask("GET", "/api/stop")).status, 405);
      assert.equal((await client.status()).armed, true);
      assert.equal((await client.ask("POST", "/api/stop")).json.armed, false);
      assert.equal((await client.status()).armed, false);
    });

    it("refuses the whole of a change with a bad part", async () => {
      for (const [change, words] of [
        [{ lambda: 2, targetSpeed: 5.01 }, /speed cap of 5/],
        [{ lambda: 2, weights: { trak: 1 } }, /Did you mean "track"/],
        [{ targetSpeed: 4, sigma: { steering: 1.5 } }, /sigma.steering/],
        [{ targetSpeed: "4" }, /targetSpeed/],
        [{ targetSpeed: -1 }, /targetSpeed/],
        [{ lambda: 0 }, /lambda/],
        [{ model: "basis" }, /model/],
        [null, /change/],
      ]) {
        const { status, json } = await client.tune(change);
        assert.equal(status, 400);
        assert.match(json.error, words);
      }
      assert.equal((await client.ask("POST", "/api/tuning", { body: "{" })).status, 400);
      assert.equal((await client.ask("POST", "/api/tuning", { body: " ".repeat(5000) })).status, 413);
      assert.deepEqual(run.changes, []);
      assert.equal((await client.tune({ targetSpeed: 5 })).status, 200);
      assert.deepEqual(run.changes, [{ targetSpeed: 5, weights: undefined, passing: undefined }]);
    });

    it("passes on a rough pose only when it is whole", async () => {
      run.changes.length = 0;
      const post = (body) => client.ask("POST", "/api/pose", { body });
      for (const [body, words] of [
        ['{"x":1,"y":2}', /yaw is missing/],
        ['{"x":1e999,"y":2,"yaw":0}', /x is Infinity/],
        ['{"x":1,"y":2,"yaw":0,"z":0}', /unknown key "z"/],
        ["", /such as {"x"/],
      ]) {
        const { status, json } = await post(body);
        assert.equal(status, 400);
        assert.match(json.error, words);
      }
      assert.equal((await post('{"x":1,"y":2,"yaw":3}')).status, 200);
      assert.deepEqual(run.changes, [{ x: 1, y: 2, yaw: 3 }]);
    });

    it("drops a change or a pose that the page sent long ago", async () => {
      run.changes.length = 0;
      const post = (route, body, stampMs) =>
        client.ask("POST", route, { headers: { ...BEARER, "mppi-stamp": stampMs }, body });
      for (const stampMs of [performance.now() - 1001, performance.now() + 60_000, "soon"]) {
        assert.match((await post("/api/tuning", '{"lambda":2}', stampMs)).json.error, /too long on its way/);
        assert.equal((await post("/api/pose", '{"x":1,"y":2,"yaw":3}', stampMs)).status, 400);
      }
      assert.deepEqual(run.changes, []);
      await post("/api/tuning", '{"lambda":2}', performance.now());
      assert.deepEqual(run.changes, [{ lambda: 2 }]);
    });

    it("does not arm on a request from before the last stop, or from long ago", async () => {
      const viewer = await client.view();
      await viewer.more(1);
      const { stampMs } = viewer.frames[0];
      await client.ask("POST", "/api/stop");
      for (const earlierMs of [0, 2000]) viewer.send({ type: "arm", stampMs: stampMs - earlierMs });
      await until(() => viewer.refusals.length === 2);
      assert.equal(run.armed, false);
      await viewer.more(2);
      viewer.arm();
      await until(() => run.armed);
      viewer.socket.close();
    });

    it("closes a socket that sends too much, too fast or nonsense", async () => {
      const stop = '{"type":"stop"}';
      for (const [texts, code] of [
        [[" ".repeat(5000)], 1009],
        [["null"], 1008],
        [Array(1000).fill(stop), 1008],
      ]) {
        const { socket, closed } = await client.view();
        for (const text of texts) socket.send(text);
        assert.equal(await closed, code);
      }
    });

    it("limits the rate of requests, but never refuses a stop", async () => {
      // With the clock held, a slow machine earns no more requests than a fast one.
      const nowMs = performance.now();
      performance.now = () => nowMs;
      try {
        const answers = await Promise.all(Array.from({ length: 80 }, () => client.tune({})));
        assert.ok(answers.some(({ status }) => status === 429));
        run.armed = true;
        assert.equal((await client.ask("POST", "/api/stop")).json.armed, false);
      } finally {
        delete performance.now;
      }
    });
  });

  describe("viewers", () => {
    afterEach(() => station.close());

    it("gathers rollouts only for a viewer that reads, and queues nothing for one that does not", async () => {
      await start();
      await client.status();
      assert.equal(run.sprays, 0);
      const idle = await client.view({ answers: false });
      await until(() => idle.frames.length >= 6);
      const reader = await client.view();
      await reader.more(8);
      assert.equal(idle.frames.length, 6);
      assert.ok(reader.frames.some(({ rollouts }) => rollouts));
      reader.socket.close();
      await reader.closed;
      const pause = () => new Promise((resolve) => setTimeout(resolve, 250));
      await pause();
      const before = [run.frames, run.sprays];
      await pause();
      assert.deepEqual([run.frames, run.sprays], before);
    });

    it("goes on sending frames while the planner hangs", async () => {
      await start();
      run.hung = true;
      await (await client.view()).more(6);
      assert.equal(run.sprays, 1);
    });

    it("takes the heartbeat only of the page that armed", async () => {
      await start({ heartbeatS: 0.5 });
      run.armed = false;
      assert.match(run.check(), /no station page/);
      const bystander = await client.view();
      await until(() => run.check() === undefined);
      const driver = await client.view();
      await driver.more(1);
      driver.arm();
      await until(() => run.armed);
      driver.answers = false;
      await until(() => run.check());
      await bystander.more(3);
      assert.match(run.check(), /no heartbeat for over 0.5 s/);
      run.armed = false;
      await until(() => run.check() === undefined);
    });

    it("keeps a stop that comes before the run has started", async () => {
      station = await open();
      const viewer = await new Client(station.port).view();
      viewer.send({ type: "stop" });
      viewer.socket.close();
      await viewer.closed;
      run = countingRun();
      station.show(run.run);
      await until(() => !run.armed);
    });

    it("refuses a port that is taken", async () => {
      await start();
      await assert.rejects(open({ port: station.port }), { name: "InputError", message: /another port/ });
    });
  });
});
