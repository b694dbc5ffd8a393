// `npx tsx scripts/draw-examples.ts` runs examples/own-problems and draws the pictures of docs/guides/own-problems.md.
import * as path from "node:path";
import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";
import { PACKAGE_ROOT, writeAtomic } from "../dist/base/files.js";
import { COLOURS, planView } from "../dist/report/plot.js";

type State = Record<string, number>;

const WIDTH_PX = 420;
const [BLUE, ORANGE] = COLOURS;

function save(name: string, options: Plot.PlotOptions): void {
  const { document } = parseHTML("<html><body></body></html>");
  const svg = Plot.plot({ ...options, document, style: { background: "white", color: "black" } });
  svg.setAttribute("xmlns", "http://www.w3.org/2000/svg");
  writeAtomic(
    path.join(PACKAGE_ROOT, `docs/images/${name}.svg`),
    svg.outerHTML.replace(/(\.\d\d)\d+/g, "$1"),
  );
}

/** A pole 1 m long, every `stride` steps, darker as time passes. */
function poles(states: State[], stride: number): Plot.Markish[] {
  const rows = states.map(({ position = 0, angle }, step) => ({
    step,
    foot: position,
    x: position + Math.sin(angle),
    y: Math.cos(angle),
  }));
  const shown = rows.filter(({ step }) => step % stride === 0);
  return [
    Plot.line(rows, { x: "x", y: "y", stroke: ORANGE, strokeWidth: 1 }),
    Plot.link(shown, {
      x1: "foot",
      y1: 0,
      x2: "x",
      y2: "y",
      stroke: BLUE,
      strokeWidth: 2,
      strokeOpacity: "step",
    }),
  ];
}

/** A path from above, with a dot each second. */
function route(states: State[], dtS: number): Plot.Markish[] {
  const eachSecond = states.filter((_, step) => step % Math.round(1 / dtS) === 0);
  return [
    Plot.line(states, { x: "x", y: "y", stroke: BLUE }),
    Plot.dot(eachSecond, { x: "x", y: "y", fill: BLUE }),
  ];
}

async function main(): Promise<void> {
  const { runExample } = await import("../examples/own-problems/closed-loop.mjs");
  const view = (xMin: number, xMax: number, yMin: number, yMax: number): Plot.PlotOptions =>
    planView({ xMin, xMax, yMin, yMax }, WIDTH_PX, 280);

  const pendulum = await runExample("pendulum");
  save("pendulum", {
    width: WIDTH_PX,
    height: 280,
    grid: true,
    x: { label: "time (s)" },
    y: { label: "angle (°); upright is 0 or 360" },
    marks: [
      Plot.line(pendulum.states, {
        x: (_, step) => step * pendulum.dtS,
        y: ({ angle }) => (angle * 180) / Math.PI,
        stroke: BLUE,
      }),
    ],
  });

  const cartPole = await runExample("cart-pole");
  save("cart-pole", {
    ...view(-2, 2, -1.1, 1.1),
    marks: [Plot.ruleY([0]), ...poles(cartPole.states.slice(0, 130), 5)],
  });

  const robot = await runExample("robot");
  const { room } = await import("../examples/own-problems/robot.mjs");
  const bounds = { x1: room.xMin, x2: room.xMax, y1: room.yMin, y2: room.yMax };
  const blocked = Array.from(room.values, (distanceM) => Number(distanceM === 0));
  const walls = Plot.contour(blocked, {
    ...bounds,
    width: room.columns,
    height: room.rows,
    thresholds: [0.5],
    fill: "#999",
  });
  save("robot", { ...view(0, 10, 0, 6), marks: [walls, ...route(robot.states, robot.dtS)] });

  const quadrotor = await runExample("quadrotor");
  const { pillars } = (await import("../examples/own-problems/quadrotor.mjs")).problem.params;
  const outlines = pillars.map(({ x, y, radiusM }) => {
    const turns = Array.from({ length: 40 }, (_, index) => (index * Math.PI) / 20);
    return Plot.line(turns, {
      x: (turn) => x + radiusM * Math.cos(turn),
      y: (turn) => y + radiusM * Math.sin(turn),
      fill: "#999",
    });
  });
  save("quadrotor", {
    ...view(0, 8.5, -1, 3.5),
    marks: [...outlines, ...route(quadrotor.states, quadrotor.dtS)],
  });
}

main();
