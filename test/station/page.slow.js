// The page against a run that does as the test says, so that nothing waits for a car.
const assert = require("node:assert/strict");
const { merge } = require("../../dist/base/merge.js");
const { startStation } = require("../../dist/station/station.js");
const { itInBrowser, withPage } = require("../support/browser.js");
const { onWallClock } = require("../support/wall-clock.js");
const { Client, shows, TOKEN } = require("./support.js");

const MARKUP = "<b>x</b>";
const OWN_TERMS = Array.from({ length: 31 }, (_, at) => [`mine${at}`, at]);

async function startPuppet(port = 0) {
  const station = await startStation(
    { host: "127.0.0.1", allowedHosts: [], port, token: TOKEN },
    assert.fail,
  );
  const puppet = { station, frames: 0 };
  puppet.status = {
    armed: false,
    mode: "disarmed",
    laps: [],
    state: { x: 5, y: 0, yaw: 0, vx: 4, vy: -3 },
    command: { steering: 0, throttle: 0 },
    health: [{ name: "actuator", problem: MARKUP }],
    source: { fix: "RTK float", satellites: 14, correctionAgeS: 2.2 },
    solve: {
      costs: { [MARKUP]: 1e6, ...Object.fromEntries(OWN_TERMS) },
      effectiveSamples: 1,
      solveMs: 1,
      fallback: "brake",
    },
    tuning: { targetSpeed: 3, lambda: 1, gamma: 0, sigma: {}, weights: { mine: 7 } },
  };
  puppet.set = (change) => (puppet.status = merge(puppet.status, change));
  puppet.arm = () => void puppet.set({ armed: true, mode: "auto" });
  puppet.stop = () => puppet.set({ armed: false, mode: "disarmed" });
  station.show({
    scene: {
      kind: "drive",
      title: "",
      edges: [{ x: [0, 10, 10, 0], y: [0, 0, 5, 0] }],
      controller: { samples: 100, periodMs: 25, throttleRange: [-1, 1] },
    },
    frame: () => ({ status: { ...puppet.status, t: puppet.frames++ / 20 }, obstacles: [] }),
    controls: {
      arm: () => "the plan is late",
      stop: puppet.stop,
      setParams: (tuning) => puppet.set({ tuning }),
      rollouts: () => [],
    },
  });
  return puppet;
}

async function checkFigures(page) {
  await shows(page, "#health .fault", "GNSS: RTK float, 14 satellites, corrections 2 s old");
  await shows(page, "#health .fault", `actuator: ${MARKUP}`);
  await shows(page, "#headline", "Disarmed, but the car is moving");
  // A 3-4-5 triangle, with the nose to the left of the travel.
  await shows(page, "#figures", /Speed, m\/s5\.0Slip, degrees37.*brake/);
  await shows(page, ".u-legend", `${MARKUP}1M`);
  assert.equal(await page.inputValue('[name="weights.mine"]'), "7");
  const colours = await page.$$eval(".wide .u-series:not(:first-child) .u-marker", (markers) =>
    markers.map((marker) => getComputedStyle(marker).backgroundColor),
  );
  assert.equal(new Set(colours).size, OWN_TERMS.length + 1);
}

async function checkNotices(page, puppet) {
  const gone = () => page.waitForSelector("#notice", { state: "hidden" });
  await page.click("#arm");
  await page.click("#confirm");
  await shows(page, "#notice", "Not armed: the plan is late");
  puppet.arm();
  await gone();

  // The WebSocket's stop is lost too, as the run ignores it.
  await page.route("**/api/stop", (route) => route.abort());
  const { set } = puppet;
  puppet.set = () => {};
  await page.click("#stop");
  await shows(page, "#notice", "did not confirm the stop");
  puppet.set = set;
  await page.click("#stop");
  await gone();
}

async function checkApply(page, puppet) {
  const [speed, weight] = ["targetSpeed", "weights.mine"].map((name) => page.locator(`[name="${name}"]`));
  const held = async () => {
    let release;
    const route = new Promise((resolve) => (release = resolve));
    await page.route("**/api/tuning", release, { times: 1 });
    await page.click("button:text('Apply')");
    return route;
  };
  await speed.fill("4");
  await (await held()).abort();
  await shows(page, "#tuning-result", "Not applied");

  const route = await held();
  const response = await route.fetch();
  await speed.fill("4.5");
  await route.fulfill({ response });
  await shows(page, "#tuning-result", "except what was typed since");
  assert.deepEqual([await speed.inputValue(), puppet.status.tuning.targetSpeed], ["4.5", 4]);

  await weight.fill("-1");
  await weight.press("Enter");
  await shows(page, '[id="about-weights.mine"]', "mine weight is -1. It must be at least 0.");
  await weight.fill("8");
  assert.equal(await page.locator(".complaint:visible").count(), 0);
  await weight.press("Enter");
  await shows(page, "#tuning-result", "Applied.");
  puppet.set({ tuning: { targetSpeed: 2 } });
  await page.waitForSelector("#tuning-result:empty", { state: "attached" });
}

async function checkLayout(page, puppet) {
  for (const selector of ["#map", "button:text('Apply')"]) {
    const { y, height } = await page.locator(selector).boundingBox();
    assert.ok(y > 0 && y + height < 800, `${selector} is in view`);
  }
  await page.setViewportSize({ width: 390, height: 720 });
  await page.evaluate(() => window.scrollTo(0, 0));
  const before = await page.locator('[name="lambda"]').boundingBox();
  puppet.arm();
  puppet.set({ state: { x: 500 } });
  await shows(page, "#hints", "effective sample size");
  assert.deepEqual(await page.locator('[name="lambda"]').boundingBox(), before);
  // The car's yellow, in the last 30 columns.
  await page.waitForFunction(() => {
    const map = document.getElementById("map");
    return map
      .getContext("2d")
      .getImageData(map.width - 30, 0, 30, map.height)
      .data.join()
      .includes("255,212,0,255");
  });
}

describe("the station's page, on a scripted run", () => {
  itInBrowser(
    "shows any term or device's words as text, and says nothing for longer than it is true",
    onWallClock(async () => {
      let puppet = await startPuppet();
      const { port } = puppet.station;
      const use = async (page, seen) => {
        await checkFigures(page);
        await checkNotices(page, puppet);
        await checkApply(page, puppet);
        await checkLayout(page, puppet);

        await page.fill('[name="targetSpeed"]', "3");
        await page.keyboard.press("Enter");
        await shows(page, "#tuning-result", "Applied.");
        await puppet.station.close();
        puppet = await startPuppet(port);
        await page.waitForSelector('[data-link="live"] >> text=Disarmed');
        assert.deepEqual(
          [await page.textContent("#tuning-result"), await page.locator("b").count()],
          ["", 0],
        );
        // The browser itself reports each request that was refused or cut.
        assert.deepEqual(
          seen.errors.filter((error) => !/Failed to load|WebSocket/.test(error)),
          [],
        );
      };
      await withPage(new Client(port).url, use, { width: 1280, height: 800 }).finally(() =>
        puppet.station.close(),
      );
    }),
  );
});
