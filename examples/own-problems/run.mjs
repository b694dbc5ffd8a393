// node run.mjs NAME [SEED] prints an example's state once a second.
import { EXAMPLES, runExample } from "./closed-loop.mjs";

const [name, seed = "0"] = process.argv.slice(2);
if (!EXAMPLES.includes(name)) {
  console.error(`Name one of the examples: ${EXAMPLES.join(", ")}.`);
  process.exit(2);
}
const { states, dtS, succeeded } = await runExample(name, { seed: Number(seed) });
const eachSecond = states.filter((_, step) => step % Math.round(1 / dtS) === 0);
console.table(
  eachSecond.map((state) =>
    Object.fromEntries(Object.entries(state).map(([key, value]) => [key, Number(value.toFixed(2))])),
  ),
);
console.log(succeeded ? "It reached its goal." : "It did not reach its goal.");
process.exitCode = succeeded ? 0 : 1;
