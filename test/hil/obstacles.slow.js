const assert = require("node:assert/strict");
const { createSocket } = require("node:dgram");
const { once } = require("node:events");
const { SimulatedObstacles } = require("../../dist/sim/obstacles.js");
const { loadTrack } = require("../../dist/track/load.js");
const { mppi } = require("../support");
const { describeLive, itOnPorts, Session } = require("./support.js");

const HOST = "127.0.0.1";
const BARRIER_M = 7;

async function freePort() {
  const socket = createSocket("udp4").bind(0, HOST);
  await once(socket, "listening");
  const { port } = socket.address();
  await once(socket.close(), "close");
  return port;
}

/** Touching circles from edge to edge. */
function barrierOn(track) {
  const simulated = [-2, -1, 0, 1, 2].map((offsetM) => ({ atM: BARRIER_M, offsetM, radiusM: 0.6 }));
  return new SimulatedObstacles({ track, direction: "ccw", body: track.defaultBody, given: [], simulated })
    .now;
}

describeLive("obstacles from UDP", () => {
  itOnPorts(
    "are needed to arm, stop the car short of a barrier, and disarm it when they turn to junk",
    async () => {
      const [track, port] = [await loadTrack("oval"), await freePort()];
      const barrier = barrierOn(track);
      const drive = { obstacles: { type: "udp", port }, safety: { obstacleTimeoutS: 0.6 } };
      const settings = { preset: "race", controller: { samples: 256 }, drive };
      const session = await Session.start({}, { args: ["--arm"], settings });
      const { car, run } = session;
      const socket = createSocket("udp4");
      let obstacles;
      const sending = setInterval(() => {
        if (obstacles) socket.send(JSON.stringify({ t: performance.now() / 1000, obstacles }), port, HOST);
      }, 50);
      let leastGapM = Infinity;
      car.on("step", ({ state }) => {
        for (const { x, y, radiusM } of barrier)
          leastGapM = Math.min(leastGapM, Math.hypot(x - state.x, y - state.y) - radiusM);
      });
      try {
        await session.says(/cannot arm: no obstacle list has come from UDP/);
        obstacles = barrier;
        await session.moving();
        await session.until(() => car.state.vx < 0.3, "the car to slow down");
        await session.wait(1.5);
        assert.doesNotMatch(run.stderr, /stopped:/);
        assert.ok(leastGapM > 0 && leastGapM < 4 && !car.offTrack, `The least gap was ${leastGapM} m.`);

        obstacles = [];
        await session.moving();
        await session.stopsOn(() => {
          obstacles = [{ x: 1 }];
        }, /the obstacle list is stale.*y of obstacle 0/);
        run.process.stdin.write("a\n");
        await session.says(/arming refused.*the obstacle list is stale/);

        await run.stop();
        assert.equal(session.logged("/view/obstacles")[0].entities[0].cylinders.length, barrier.length);
        const replay = mppi(["replay", session.logFile]);
        assert.match(replay.stdout, /no difference/, replay.stderr);
      } finally {
        clearInterval(sending);
        socket.close();
        await car.close();
      }
    },
  );
});
