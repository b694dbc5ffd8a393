// The other cars of a simulation: where they drove, and each pass and contact with what was predicted just before it.
import * as Plot from "@observablehq/plot";
import { boundsOf } from "../base/grid.js";
import { describeEncounter, type Encounter, type Journal, type Timed } from "../pilot/journal.js";
import type { Outline } from "../sim/outline.js";
import { type Box, cornersOf } from "../track/geometry/box.js";
import type { KnownOpponent } from "../vehicle/opponents.js";
import type { PredictedOpponent } from "../vehicle/traffic/verdict.js";
import { type Html, html } from "./html.js";
import { pointsOf, trackMarks } from "./laps.js";
import { chapter, columns, paragraph, table } from "./page.js";
import { figure, planView } from "./plot.js";

const COLOURS = { car: "#0072b2", other: "#d55e00", contact: "#d00000", pass: "#00753a" };
/** A close-up shows this long before its encounter, with the cars drawn at such intervals. */
const LEAD_UP_S = 2;
const DRAWN_EVERY_S = 0.5;
const MOST = { rows: 500, closeUps: 12 };

/** One cycle. */
interface Moment {
  readonly t: number;
  readonly car: Pick<Box, "x" | "y" | "yaw">;
  others: readonly KnownOpponent[];
  predicted: readonly PredictedOpponent["path"][];
}

interface Duel extends Timed<Encounter> {
  /** Only the first few keep this. */
  readonly leadUp: readonly Moment[];
}

function outline(box: Box): [number, number][] {
  const corners = cornersOf(box).map(({ x, y }): [number, number] => [x, y]);
  return [...corners, corners[0], [Number.NaN, Number.NaN]];
}

export class Duels {
  readonly #duels: Duel[] = [];
  #recent: Moment[] = [];

  constructor(journal: Journal) {
    journal.listen({
      "/state": ({ t, x, y, yaw }) => {
        this.#recent = this.#recent.filter((moment) => t - moment.t <= LEAD_UP_S);
        this.#recent.push({ t, car: { x, y, yaw }, others: [], predicted: [] });
      },
      "/opponents": ({ opponents }) => Object.assign(this.#recent.at(-1) ?? {}, { others: opponents }),
      "/solve": ({ traffic }) =>
        Object.assign(this.#recent.at(-1) ?? {}, {
          predicted: traffic?.opponents.map(({ path }) => path) ?? [],
        }),
      "/encounter": (encounter) => {
        const isShown = this.#shown.length < (encounter.kind === "contact" ? 2 : 1) * MOST.closeUps;
        if (this.#duels.length < MOST.rows)
          this.#duels.push({ ...encounter, leadUp: isShown ? [...this.#recent] : [] });
      },
      "/lap": ({ failure }) => failure && this.#recent.splice(0),
    });
  }

  /** For the map of the laps: each encounter's number at its place. */
  get marks(): Plot.Markish {
    const labels = this.#duels.map(({ car, kind }, index) => ({ ...car, kind, text: `${index + 1}` }));
    const fill = ({ kind }: Pick<Encounter, "kind">): string =>
      kind === "contact" ? COLOURS.contact : COLOURS.pass;
    return [
      Plot.line(
        this.#duels.flatMap(({ other }) => outline(other)),
        { stroke: COLOURS.other, className: "opponents" },
      ),
      Plot.text(labels, {
        x: "x",
        y: "y",
        text: "text",
        fill,
        stroke: "white",
        fontSize: 14,
        fontWeight: "bold",
        dy: -12,
      }),
    ];
  }

  render(track: Outline): Html {
    if (this.#duels.length === 0) return chapter("Other cars", paragraph("No car was passed or touched."));
    const rows = this.#duels.map((duel, index) => [
      index + 1,
      duel.t.toFixed(2),
      `${duel.car.x.toFixed(1)}, ${duel.car.y.toFixed(1)}`,
      describeEncounter(duel),
    ]);
    return chapter(
      "Other cars",
      table(["Number on the map", "Time (s)", "x, y (m)", "What happened"], rows),
      paragraph(
        html`The last ${LEAD_UP_S} s before each, every ${DRAWN_EVERY_S} s: <b style="color: ${COLOURS.car}">this car</b>,
<b style="color: ${COLOURS.other}">the other</b>, and dashed, the paths that the controller predicted at those moments.`,
      ),
      columns(this.#shown.map((duel) => this.#closeUp(duel, track))),
    );
  }

  get #shown(): Duel[] {
    return this.#duels.filter(({ leadUp }) => leadUp.length > 0);
  }

  #closeUp(duel: Duel, track: Outline): Html {
    const { t, car, other, opponent, leadUp } = duel;
    const intervalOf = (moment: Moment | undefined): number =>
      Math.floor((t - (moment?.t ?? t)) / DRAWN_EVERY_S + 1e-6);
    const drawn = leadUp.filter((moment, at) => intervalOf(moment) > intervalOf(leadUp[at + 1]));
    const own = [...drawn.map((moment) => ({ ...car, ...moment.car })), car];
    const others = [...drawn.flatMap((moment) => moment.others[opponent] ?? []), other];
    const places = { x: [...own, ...others].map(({ x }) => x), y: [...own, ...others].map(({ y }) => y) };
    const paths = drawn.flatMap(({ predicted }) =>
      predicted.flatMap((path) => [...pointsOf(path), [Number.NaN, Number.NaN]]),
    );
    const filled = (box: Box, fill: string): Plot.Markish => Plot.line(outline(box), { fill, stroke: fill });
    return figure(`${this.#duels.indexOf(duel) + 1}. At ${t.toFixed(1)} s: ${describeEncounter(duel)}`, {
      ...planView(boundsOf([places], 3 * other.lengthM), 540, 380),
      clip: true,
      marks: [
        trackMarks(track),
        Plot.line(paths, {
          stroke: COLOURS.other,
          strokeWidth: 1,
          strokeDasharray: "3 3",
          className: "predicted",
        }),
        Plot.line(others.flatMap(outline), { stroke: COLOURS.other }),
        Plot.line(own.flatMap(outline), { stroke: COLOURS.car }),
        filled(other, COLOURS.other),
        filled(car, COLOURS.car),
      ],
    });
  }
}
