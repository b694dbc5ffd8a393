// `npm run bench [NAME [ARGS…]]` runs the benchmark of that name in this folder; the default is the solver's.
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import * as path from "node:path";

const [name = "solver", ...args] = process.argv.slice(2);
const names = readdirSync(__dirname)
  .filter((file) => file.endsWith(".ts") && file !== "index.ts" && file !== "support.ts")
  .map((file) => file.slice(0, -3));
if (names.includes(name)) {
  const script = path.join(__dirname, `${name}.ts`);
  process.exitCode =
    spawnSync(process.execPath, [...process.execArgv, script, ...args], { stdio: "inherit" }).status ?? 1;
} else {
  console.error(`There is no benchmark "${name}". Use one of: ${names.join(", ")}.`);
  process.exitCode = 2;
}
