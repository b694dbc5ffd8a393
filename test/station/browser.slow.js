const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { readSettings } = require("../../dist/config/settings.js");
const { loadTrack } = require("../../dist/track/load.js");
const { writeMap } = require("../hil/hall.js");
const { describeLive, Session } = require("../hil/support.js");
const { assertNear, itUnless, lacking, mppi, mppiJson, scratch, scratchFile } = require("../support");
const { itInBrowser, withPage } = require("../support/browser.js");
const { onWallClock } = require("../support/wall-clock.js");
const { clientOf, flakyLink, LIGHT, shows, TOKEN, withCommand } = require("./support.js");

const LAPTOP = { width: 1366, height: 800 };
const PHONE = { width: 390, height: 780 };

/** A ring, since a lap is waited for in real time. */
function shortTrack() {
  const angles = Array.from({ length: 36 }, (_, at) => (at * Math.PI) / 18);
  const rows = angles.map((angle) => `${4 * Math.cos(angle)},${4 * Math.sin(angle)},3`);
  return scratchFile("ring.csv", ["x,y,width", ...rows].join("\n"));
}

async function arm(page) {
  await page.click("#arm");
  await page.click("#confirm");
  await shows(page, "#headline", /Armed/);
}

async function change(page, name, value) {
  await page.fill(`[name="${name}"]`, value);
  await page.click("text=Apply");
}

/** Waits until the map has pixels of a colour. */
function mapHas(page, rgb) {
  return page.waitForFunction((wanted) => {
    const map = document.getElementById("map");
    const { data } = map.getContext("2d").getImageData(0, 0, map.width, map.height);
    return data.some(
      (_, at) => at % 4 === 0 && wanted.every((value, channel) => data[at + channel] === value),
    );
  }, rgb);
}

/** Set MPPI_SCREENSHOTS to a folder to look at the page. */
async function photograph(page, name) {
  const folder = process.env.MPPI_SCREENSHOTS;
  if (folder) await page.screenshot({ path: path.join(folder, `${name}.png`), fullPage: true });
}

describeLive("the station's page", () => {
  beforeEach(function () {
    this.currentTest.timeout(180_000);
  });

  itInBrowser(
    "shows a lap, changes the speed, stops, and survives a lost connection",
    onWallClock(() =>
      withCommand(["simulate", ...LIGHT, "--speed", "6", "--track", shortTrack()], async (client, run) => {
        const link = await flakyLink(client);
        const use = async (page, seen) => {
          await shows(page, "#headline", "Armed");
          assert.ok(!page.url().includes("token"));
          await mapHas(page, [0, 90, 30]);
          await page.waitForSelector("#laps >> text=/Lap 1: \\d+\\.\\d\\d s/", { timeout: 90_000 });
          const { solve } = await client.status();
          for (const term of Object.keys(solve.costs)) await shows(page, ".u-legend", term);
          await photograph(page, "laptop");
          assert.deepEqual(seen.errors, []);

          await change(page, "targetSpeed", "2,5");
          await client.until(({ state, targetSpeed }) => targetSpeed === 2.5 && state.vx < 3.2);
          const [download] = await Promise.all([page.waitForEvent("download"), page.click("#save")]);
          assert.equal(readSettings(await download.path()).targetSpeed, 2.5);
          await change(page, "sigma.steering", "7");
          await shows(page, ".complaint", "σ steering is 7. It must be at most 1.");

          await page.focus('[name="lambda"]');
          await page.keyboard.press("Space");
          await shows(page, "#banner", "Last stop: a stop came from the station");
          await page.dblclick("#arm");
          await page.focus("#confirm");
          await page.keyboard.press("Space");
          await page.waitForSelector("#confirm:disabled");
          assert.equal((await client.status()).armed, false);
          await arm(page);

          link.freeze();
          await page.waitForSelector('[data-link="down"] >> text=What is shown is old');
          await photograph(page, "stale");
          link.thaw();
          await shows(page, "#headline", "Armed");
          link.cut();
          await shows(page, "#headline", "No connection");
          await page.click("#stop");
          await shows(page, "#notice", "did not confirm the stop");
          link.thaw();
          await page.waitForSelector('[data-link="live"]');

          await run.end();
          await shows(page, "#headline", "The run has ended");
          const elsewhere = seen.requests.filter((url) => new URL(url).origin !== new URL(link.url).origin);
          assert.deepEqual(elsewhere, []);
        };
        await withPage(link.url, use, LAPTOP).finally(link.close);
      }),
    ),
  );

  itInBrowser(
    "shows another car and its passing, and raises a yellow flag",
    onWallClock(() => {
      const settings = { preset: "race", simulation: { opponents: [{ atM: 3, speedMps: 1 }] } };
      const config = scratchFile("duel.json", JSON.stringify(settings));
      return withCommand(["simulate", ...LIGHT, "--speed", "4", "--config", config], (client) => {
        const use = async (page, seen) => {
          await mapHas(page, [213, 94, 0]);
          await shows(page, "#meetings", "passed opponent 0");
          await page.click("#yellow");
          await page.waitForSelector("#yellow:checked");
          assert.equal((await client.status()).passing, false);
          const saved = readSettings(
            scratchFile("tuned.yaml", (await client.ask("GET", "/api/settings")).text),
          );
          assert.ok(saved.controller.effectiveShare > 0, "saving λ does not end its adapting");
          assert.deepEqual(seen.errors, []);
        };
        return withPage(client.url, use, LAPTOP);
      });
    }),
  );

  const itWithCar = lacking("socat") ? (title) => itUnless(lacking("socat"), title) : itInBrowser;
  itWithCar(
    "on a phone, arms a car, keeps to its cap, and is its stop button and live-man switch",
    onWallClock(async () => {
      const session = await Session.start(
        {},
        {
          args: ["--station", "0"],
          env: { MPPI_STATION_TOKEN: TOKEN },
          settings: { station: { heartbeatS: 2 } },
        },
      );
      const client = await clientOf(session.run);
      const link = await flakyLink(client);
      const use = async (page) => {
        await shows(page, "#headline", "Token needed");
        await page.fill("#token", "wrong");
        await page.click("#login button");
        await shows(page, "#login-result", "refused that token");
        await page.fill("#token", TOKEN);
        await page.click("#login button");
        await shows(page, "#health", "actuator: ok");
        await change(page, "targetSpeed", "9");
        await shows(page, ".complaint", "Target speed is 9 m/s, past the speed cap of 4 m/s");
        await change(page, "targetSpeed", "3.5");
        await shows(page, "#tuning-result", "Applied");
        const saved = readSettings(
          scratchFile("tuned.yaml", (await client.ask("GET", "/api/settings")).text),
        );
        const original = readSettings(path.join(session.run.folder, "drive.json"));
        assert.deepEqual(saved.drive, {
          ...original.drive,
          safety: { ...original.drive.safety, maxSpeedMps: 4 },
        });

        const { y, width, height } = await page.locator("#stop").boundingBox();
        assert.deepEqual([y + height, width], [PHONE.height, PHONE.width]);
        assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), PHONE.width);
        await page.evaluate(() => window.scrollTo(0, 0));
        await photograph(page, "phone");
        // The car is armed only briefly, since a loaded machine is itself a reason to stop.
        await arm(page);
        await session.moving();
        await shows(page, "#banner", "This page is the live-man");
        await session.stopsOn(() => page.click("#stop"), /a stop came from the station/);
        await arm(page);
        await session.moving();
        await session.stopsOn(link.freeze, /no heartbeat/);
        link.thaw();
        await page.waitForSelector('[data-link="live"] >> text=/Last stop: .*no heartbeat/');
        await session.staysStopped();
      };
      try {
        await withPage(link.url.split("#")[0], use, PHONE);
        await session.run.stop();
        assert.equal(session.logged("/change").filter(({ params }) => params?.targetSpeed === 3.5).length, 1);
        assert.equal(mppiJson(["replay", session.logFile]).differences, 0);
      } finally {
        link.close();
        await session.car.close();
      }
    }),
  );

  itWithCar(
    "shows where a lidar might be on a symmetric track, and takes a rough pose by mouse and by touch",
    onWallClock(async () => {
      const session = await Session.start(
        {
          state: "hokuyo",
          actuator: "vesc",
          rc: "sbus",
          model: "f1tenth",
          track: writeMap(scratch(), { bays: [] }),
        },
        { args: ["--station", "0"], env: { MPPI_STATION_TOKEN: TOKEN }, settings: { preset: "race" } },
      );
      const client = await clientOf(session.run);
      const use = async (page, seen) => {
        /** The map fits the track, which is 10 by 6.5 m about the origin. */
        const pixelOf = async (x, y) => {
          await page.locator("#map").scrollIntoViewIfNeeded();
          const box = await page.locator("#map").boundingBox();
          const pxPerM = Math.min(box.width / 10, box.height / 6.5) / 1.08;
          return { x: box.x + box.width / 2 + x * pxPerM, y: box.y + box.height / 2 - y * pxPerM };
        };
        const sent = async () => {
          const [request] = await Promise.all([page.waitForRequest("**/api/pose"), page.click("#pose-send")]);
          return request.postDataJSON();
        };
        const isNear = (pose, x, y) => Math.hypot(pose.x - x, pose.y - y) < 0.3;
        session.car.place({ x: 1.5, y: -2.5, yaw: 0 });
        await client.until(({ lidar }) => lidar.candidates?.some((pose) => isNear(pose, 1.5, -2.5)));
        await shows(page, "#lidar.fault", "ambiguous");
        await shows(page, "#hints", "Set pose");
        await page.mouse.click(...Object.values(await pixelOf(1.5, -2.5)));
        assert.ok(await page.isDisabled("#pose-send"), "a stray click proposes nothing");

        await page.click("#pose-start");
        await page.mouse.click(...Object.values(await pixelOf(-1.3, 2.4)));
        await mapHas(page, [0, 180, 216]);
        await photograph(page, "ambiguous");
        assertNear(Math.cos((await sent()).yaw), -1, 0.05, "the heading of the tapped outline");
        await client.until(({ state }) => state && isNear(state, -1.5, 2.5));

        await page.setViewportSize(PHONE);
        await page.click("#pose-start");
        const touch = await page.context().newCDPSession(page);
        const points = [await pixelOf(1.2, -2.3), await pixelOf(2.2, -2.1), await pixelOf(3.2, -1.9)];
        for (const [at, type] of ["touchStart", "touchMove", "touchMove", "touchEnd"].entries())
          await touch.send("Input.dispatchTouchEvent", { type, touchPoints: points.slice(at, at + 1) });
        await photograph(page, "phone-pose");
        const dragged = await sent();
        assert.ok(isNear(dragged, 1.2, -2.3));
        assertNear(dragged.yaw, 0.2, 0.03);
        await client.until(({ state, refusal }) => state && isNear(state, 1.5, -2.5) && !refusal);
        await shows(page, "#lidar", /located; (9\d|100)% of the scan/);
        await mapHas(page, [230, 0, 126]);

        await page.setViewportSize(LAPTOP);
        await arm(page);
        const { json } = await client.ask("POST", "/api/pose", { body: JSON.stringify(dragged) });
        assert.match(json.error, /while the controller drives/);
        await page.waitForSelector("#pose-start:disabled");
        await photograph(page, "located");
        assert.deepEqual(seen.errors, []);
      };
      await withPage(client.url, use, LAPTOP).finally(() => session.car.close());
    }),
  );

  itInBrowser(
    "moves through a replay, with obstacles, estimates and hints, and keeps a name as text",
    async () => {
      const name = "<img src=x onerror=alert(1)>.mcap";
      const folder = scratch();
      const { x, y } = (await loadTrack("oval")).centreLine;
      const settings = {
        obstacles: [{ x: 0, y: 0, radiusM: 1 }],
        raceLine: { x: [...x], y: [...y], speed: Array.from(x, () => 6) },
        simulation: { events: [{ atS: 7, push: { vy: -40 } }] },
        controller: { lambda: 0.1, estimate: { grip: 0.2 } },
      };
      fs.writeFileSync(path.join(folder, "run.json"), JSON.stringify(settings));
      const made = mppi(["simulate", ...LIGHT, "--laps", "1", "--config", "run.json", "--log", name], {
        cwd: folder,
      });
      assert.equal(made.status, 0, made.stderr);
      const use = async (page, seen, client) => {
        await shows(page, "#title", name);
        await shows(page, "#clock", /^0\.0 s/);
        await shows(page, "#figures dd", /^0\.0$/);
        await page.locator("#time").fill("5.05");
        await shows(page, "#clock", /^5\.0 s/);
        await shows(page, "#hints", "effective sample size is near 1");
        await shows(page, "#figures", /Estimated.*grip.×[01]\.\d\d/);
        await mapHas(page, [122, 0, 168]);
        await mapHas(page, [0, 158, 158]);
        await photograph(page, "replay");
        await page.click("#follow");
        for (const key of ["ArrowRight", "ArrowRight", "Shift+ArrowLeft"]) await page.keyboard.press(key);
        await shows(page, "#clock", /^4\.2 s/);

        const { width } = await page.locator("#plots .wide .u-over").boundingBox();
        await page.hover("#plots .wide .u-over", { position: { x: width * (1 - 3 / 15), y: 20 } });
        await shows(page, "#plots .wide .u-series", /^at1\.2 s/);
        const { costs } = (await client.ask("GET", "/api/replay?t=1.2")).json.frame.status.solve;
        const shown = await page.locator("#plots .wide .u-series", { hasText: "speed" }).textContent();
        const [, figure, thousands] = /([\d.]+)(K?)$/.exec(shown);
        assertNear(figure * (thousands ? 1000 : 1), costs.speed, 0.005 * costs.speed + 0.001);

        const [, failure] = /lap 1: (failed.* s)/.exec(made.stdout);
        await page.click(`#laps >> text=Lap 1: ${failure}`);
        await shows(page, "#clock", /^(6\.9|7\.\d) s/);
        await page.click("#play");
        await shows(page, "#clock", /^7\.\d s/);
        assert.equal(await page.locator("#stop").isVisible(), false);
        assert.deepEqual([seen.errors, seen.dialogs], [[], []]);
      };
      await withCommand(["replay", path.join(folder, name)], (client) =>
        withPage(client.url, (page, seen) => use(page, seen, client), LAPTOP),
      );
    },
  );
});
