// Bundles the ground station's page, with uPlot, into dist/station/page.
const fs = require("node:fs");
const path = require("node:path");
const { buildSync } = require("esbuild");

const ROOT = path.resolve(__dirname, "..");
const licence = fs.readFileSync(path.join(ROOT, "node_modules/uplot/LICENSE"), "utf8");

buildSync({
  absWorkingDir: ROOT,
  // setup.js keeps a script in dist/ only if lib/ has a source of the same name.
  entryPoints: ["lib/station/page/main.ts", "lib/station/page/main.css", "lib/station/page/index.html"],
  outdir: "dist/station/page",
  loader: { ".html": "copy" },
  bundle: true,
  minify: true,
  target: ["chrome90", "firefox90", "safari15"],
  banner: { js: `/*! Includes uPlot.\n${licence}*/` },
  logLevel: "warning",
});
