const fs = require("node:fs");
const path = require("node:path");
const { pathToFileURL } = require("node:url");
const { itUnless } = require("./index.js");

const chromiumPath =
  process.env.MPPI_CHROMIUM ??
  (process.env.PATH ?? "")
    .split(path.delimiter)
    .flatMap((folder) => ["chromium", "chromium-browser"].map((name) => path.join(folder, name)))
    .find((file) => fs.existsSync(file));

function itInBrowser(title, body) {
  return itUnless(!chromiumPath && "install chromium, or set MPPI_CHROMIUM", title, body);
}

/**
 * Opens a file or an http address in Chromium, and calls `use(page, seen)` with Playwright's page.
 * `seen` gathers `errors`, `dialogs` and the `requests` for anything but the page itself.
 */
async function withPage(target, use, viewport = { width: 1200, height: 900 }) {
  const browser = await require("playwright-core").chromium.launch({ executablePath: chromiumPath });
  try {
    const page = await browser.newPage({ viewport });
    const seen = { errors: [], dialogs: [], requests: [] };
    page.on("pageerror", (error) => seen.errors.push(error.message));
    page.on("console", (message) => message.type() === "error" && seen.errors.push(message.text()));
    page.on("dialog", (dialog) => {
      seen.dialogs.push(dialog.message());
      return dialog.dismiss();
    });
    page.on("request", (request) => request.isNavigationRequest() || seen.requests.push(request.url()));
    await page.goto(/^https?:/.test(target) ? target : pathToFileURL(target).href);
    return await use(page, seen);
  } finally {
    await browser.close();
  }
}

module.exports = { itInBrowser, withPage };
