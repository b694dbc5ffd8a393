// `npm run pictures FOLDER` takes the pictures of docs/tutorial.md from the folder in which it was followed.
// It needs Chromium, at MPPI_CHROMIUM or Debian's place.
import { spawn } from "node:child_process";
import { once } from "node:events";
import * as path from "node:path";
import { pathToFileURL } from "node:url";
import { chromium, type Page } from "playwright-core";
import { PACKAGE_ROOT } from "../dist/base/files.js";

const CLI = path.join(PACKAGE_ROOT, "bin/mppi.js");
/** The second pass of the tutorial's race is under way. */
const PASSING_S = 21.5;

function picture(name: string): { path: string } {
  return { path: path.join(PACKAGE_ROOT, `docs/images/${name}.png`) };
}

async function drawReplay(page: Page, log: string): Promise<void> {
  const replay = spawn(process.execPath, [CLI, "replay", log, "--station", "0"]);
  try {
    let address: string | undefined;
    while (!address) address = /Station: (\S+)/.exec(String(await once(replay.stderr, "data")))?.[1];
    await page.setViewportSize({ width: 1280, height: 590 });
    await page.goto(address);
    await page.locator("#clock:not(:empty)").waitFor();
    await page.locator("#time").fill(String(PASSING_S));
    await page.locator("#clock", { hasText: `${Math.floor(PASSING_S)}.` }).waitFor();
    await page.screenshot(picture("race"));
  } finally {
    replay.kill();
  }
}

async function main(folder: string): Promise<void> {
  process.chdir(folder);
  const browser = await chromium.launch({ executablePath: process.env.MPPI_CHROMIUM ?? "/usr/bin/chromium" });
  const page = await browser.newPage({ viewport: { width: 900, height: 330 } });
  const open = (file: string): Promise<unknown> => page.goto(pathToFileURL(file).href);

  await open("fit.html");
  await page.screenshot(picture("tutorial-fit"));
  await open("guess.html");
  await page.locator('figure:has(svg[aria-label^="Slip angle, to"])').screenshot(picture("tutorial-guess"));
  await page.setViewportSize({ width: 640, height: 500 });
  await open("track.svg");
  await page.locator("svg").first().screenshot(picture("tutorial-track"));
  await drawReplay(page, "race.mcap");
  await browser.close();
}

void main(process.argv[2] ?? "tutorial");
