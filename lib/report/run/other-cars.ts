// A map of the race, and a close-up of each pass and contact with what was predicted just before it.
import * as Plot from "@observablehq/plot";
import { boundsOf } from "../../base/grid.js";
import { describeEncounter } from "../../pilot/journal.js";
import type { Box } from "../../track/geometry/box.js";
import { relativeTo } from "../../track/geometry/pose.js";
import type { Content, Html } from "../html.js";
import { colourAt, key, legend } from "../legend.js";
import {
  boxOutline,
  colouredPath,
  dotsMark,
  FAILURE_KEY,
  GAP,
  groundMarks,
  type LabelledPlace,
  labelMarks,
  type Point,
  pointsOf,
  sceneryKeys,
} from "../map.js";
import { chapter, paragraph, table, thirds } from "../page.js";
import { figure, planView, WIDTH_PX } from "../plot.js";
import { type Duel, LEAD_UP_S, type Moment } from "./duels.js";
import { pathOf, runMap } from "./maps.js";
import type { Run } from "./run.js";
import { describePlace, PLACE_HEADER } from "./tables.js";

const OWN_COLOUR = colourAt(0);
const PALE_COLOUR = "#b3d4e8";
const LABEL_PX = 14;
const DRAWN_EVERY_S = 0.5;

function colourOf(opponent: number): string {
  return colourAt(opponent + 1);
}

function filled(box: Box, fill: string): Plot.Markish {
  return Plot.line(boxOutline(box), { fill, stroke: fill, className: "cars" });
}

function nameOf(run: Run, duel: Duel): string {
  return `P${run.records.duels.list.indexOf(duel) + 1}`;
}

/** The way that each of the two came. */
function trails({ leadUp, opponent, car, other }: Duel): Plot.Markish {
  const trail = (places: readonly Pick<Box, "x" | "y">[], stroke: string): Plot.Markish =>
    Plot.line(places, { x: "x", y: "y", stroke, strokeWidth: 2.2 });
  return [
    trail([...leadUp.flatMap(({ others }) => others[opponent] ?? []), other], colourOf(opponent)),
    trail([...leadUp.map((moment) => moment.car), car], OWN_COLOUR),
  ];
}

function raceMap(run: Run): Html {
  const { duels, simulation } = run.records;
  const path = pathOf(run);
  // Each label stands on the side that the other car is not on.
  const labels = (pixelsPerM: number): LabelledPlace[] =>
    duels.list.map((duel) => {
      const { x, y, yaw, widthM } = duel.car;
      const leftM = (relativeTo(duel.car, duel.other).y > 0 ? -1 : 1) * (widthM / 2 + LABEL_PX / pixelsPerM);
      return { x: x - leftM * Math.sin(yaw), y: y + leftM * Math.cos(yaw), label: nameOf(run, duel) };
    });
  const seen = pointsOf({ x: duels.sightings.column("x"), y: duels.sightings.column("y") });
  const isSimulated = duels.starts.length > 0;
  const marks = (pixelsPer: Point): Plot.Markish => [
    colouredPath(
      path,
      path.run,
      { colours: [isSimulated ? PALE_COLOUR : OWN_COLOUR], top: 1, label: "" },
      1.2,
    ),
    isSimulated ? undefined : dotsMark(seen, colourOf(0)),
    duels.starts.map((box, index) =>
      Plot.line(boxOutline(box), { stroke: colourOf(index), strokeWidth: 1.2 }),
    ),
    duels.shown.map(trails),
    duels.list.map(({ car, other, opponent }) => [
      filled(other, colourOf(opponent)),
      filled(car, OWN_COLOUR),
    ]),
    labelMarks(labels(pixelsPer[0]), "black", pixelsPer, 0),
  ];
  const others = duels.starts.map((_, index) => {
    const behaviour = simulation?.opponents?.[index]?.behaviour;
    return key(colourOf(index), `opponent ${index}${behaviour ? ` (${behaviour})` : ""}`);
  });
  const keys = [
    key(OWN_COLOUR, "this car"),
    isSimulated
      ? [key(PALE_COLOUR, "the rest of its path"), others, key("black", "pass or contact", "P1")]
      : key(colourOf(0), "where the controller took another car to be", "···"),
    sceneryKeys(run.scenery),
    run.failures.length > 0 && FAILURE_KEY,
  ];
  const note = isSimulated
    ? `Both cars at each pass or contact, and their last ${LEAD_UP_S} s before it. An empty box is an opponent at the start.`
    : undefined;
  return runMap(run, "The race", WIDTH_PX.full, marks, { keys, note });
}

function closeUp(run: Run, duel: Duel): Html {
  const { t, car, other, opponent, leadUp } = duel;
  const intervalOf = (moment: Moment | undefined): number =>
    Math.floor((t - (moment?.t ?? t)) / DRAWN_EVERY_S + 1e-6);
  const drawn = leadUp.filter((moment, at) => intervalOf(moment) > intervalOf(leadUp[at + 1]));
  const own = [...drawn.map((moment) => ({ ...car, ...moment.car })), car];
  const others = [...drawn.flatMap((moment) => moment.others[opponent] ?? []), other];
  const places = { x: [...own, ...others].map(({ x }) => x), y: [...own, ...others].map(({ y }) => y) };
  const paths = drawn.flatMap(({ predicted }) => predicted.flatMap((path) => [...pointsOf(path), GAP]));
  return figure(`${nameOf(run, duel)}, at ${t.toFixed(1)} s: ${describeEncounter(duel)}`, {
    ...planView(boundsOf([places], 3 * other.lengthM), WIDTH_PX.phone, 280),
    clip: true,
    marks: [
      groundMarks({ outline: run.scenery.outline }),
      Plot.line(paths, { stroke: "#57606a", strokeWidth: 1, strokeDasharray: "3 3", className: "predicted" }),
      Plot.line(others.flatMap(boxOutline), { stroke: colourOf(opponent) }),
      Plot.line(own.flatMap(boxOutline), { stroke: OWN_COLOUR }),
      filled(other, colourOf(opponent)),
      filled(car, OWN_COLOUR),
    ],
  });
}

function encounters(run: Run): Content {
  const { list, shown } = run.records.duels;
  if (list.length === 0) return paragraph("No car was passed or touched.");
  const rows = list.map((duel) => [
    nameOf(run, duel),
    duel.t.toFixed(2),
    describeEncounter(duel),
    describePlace(run, duel.car, duel.t),
  ]);
  return [
    table(["On the map", "Time (s)", "What happened", PLACE_HEADER], rows),
    paragraph(
      `The last ${LEAD_UP_S} s before each, with both cars every ${DRAWN_EVERY_S} s in the map's colours:`,
    ),
    legend(key("#57606a", "the other cars' paths, as the controller predicted them at those moments", "- -")),
    thirds(shown.map((duel) => closeUp(run, duel))),
  ];
}

/** Nothing, if the car was alone. */
export function otherCars(run: Run): Content {
  const { starts, sightings } = run.records.duels;
  if (starts.length === 0 && sightings.names.length === 0) return undefined;
  return chapter("Other cars", raceMap(run), starts.length > 0 && encounters(run));
}
