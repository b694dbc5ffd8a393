// The map's colours, and the key that explains each of them.
import type { Frame, Scene } from "../protocol.js";
import { make, setChildren } from "./dom.js";

export const COLOURS = {
  road: "#ececec",
  ink: "#000",
  start: "#767676",
  car: "#ffd400",
  trail: "#005a1e",
  raceLine: "#009e9e",
  obstacle: "#7a00a8",
  failure: "#b80000",
  opponent: "#d55e00",
  trueOpponent: "#a0a0a0",
  pass: "#00753a",
  contact: "#b80000",
  wall: "#767676",
  scan: "#e6007e",
  guess: "#e66f00",
  candidate: "#fff",
  draft: "#00b4d8",
};
const LIGHTEST_RGB = [90, 160, 255];
const HEAVIEST_RGB = [225, 30, 0];
/** Weights span many powers of ten; the colours cover this many. */
const WEIGHT_DECADES = 4;

export function weightColour(weight: number): string {
  const share = Math.max(0, 1 + Math.log10(weight) / WEIGHT_DECADES);
  return `rgb(${LIGHTEST_RGB.map((low, index) => Math.round(low + share * (HEAVIEST_RGB[index] - low))).join()})`;
}

function entry(
  shape: "line" | "dashes" | "box" | "disc" | "ring" | "dots",
  colour: string,
  text: string,
): HTMLElement {
  const made = Object.assign(make("li", text), { className: shape });
  made.style.setProperty("--swatch", colour);
  return made;
}

/** It lists what may be drawn, and not what is just now, so that nothing below it moves during a run. */
export function showKey({ edges, raceLine, walls, takesPose }: Scene, { trueOpponents }: Frame): void {
  const entries = [
    entry("box", COLOURS.car, "car"),
    entry("line", COLOURS.trail, "trail"),
    entry("line", COLOURS.ink, "plan"),
    entry(
      "line",
      `linear-gradient(to right, ${weightColour(0)}, ${weightColour(1)})`,
      "rollouts, low to high weight",
    ),
    edges.length > 0 && entry("dashes", COLOURS.start, "start line"),
    raceLine && entry("dashes", COLOURS.raceLine, "race line"),
    entry("disc", COLOURS.obstacle, "obstacle"),
    entry("disc", COLOURS.failure, "failed lap, with its number"),
    entry("box", COLOURS.opponent, "other car, as seen"),
    entry("dashes", COLOURS.opponent, "its predicted path"),
    trueOpponents && [
      entry("box", COLOURS.trueOpponent, "where it really is"),
      entry("ring", COLOURS.pass, "pass"),
      entry("ring", COLOURS.contact, "contact"),
    ],
    walls && [
      entry("dots", COLOURS.wall, "wall"),
      entry("dots", COLOURS.scan, "scan"),
      entry("dots", COLOURS.guess, "scan, at a guess"),
      entry("box", COLOURS.candidate, "where the car may be"),
    ],
    takesPose && entry("box", COLOURS.draft, "pose to send"),
  ];
  setChildren(
    "key",
    entries.flatMap((each) => each || []),
  );
}
