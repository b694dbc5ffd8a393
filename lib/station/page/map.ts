import { unpackDots } from "../dots.js";
import type { Frame, LapTime, Polyline, Pose, Sample, Scene } from "../protocol.js";
import { byId } from "./dom.js";
import { COLOURS, weightColour } from "./map-key.js";
import { type Area, MapPen, type Place } from "./map-pen.js";

const FOLLOW_SPAN_M = 30;
const LEAST_OBSTACLE_PX = 4;
const RING_PX = 7;
const FAILURE_PX = 10;
const NUMBERS_SHOWN = 4;
const POINTER_PX = 45;
const DASH_PX = [6, 4];
/** A longer step in the trail is a restart or a gap, and is not joined. */
const JUMP_M = 3;

function areaAround(lines: readonly Polyline[]): Area {
  const [xs, ys] = [lines.flatMap(({ x }) => x), lines.flatMap(({ y }) => y)];
  const [left, right, bottom, top] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  return { x: (left + right) / 2, y: (bottom + top) / 2, widthM: right - left, heightM: top - bottom };
}

function trailOf(history: readonly Sample[]): Polyline[] {
  const pieces: { x: number[]; y: number[] }[] = [];
  let before: Sample["state"];
  for (const { state } of history) {
    if (state) {
      if (!before || Math.hypot(state.x - before.x, state.y - before.y) > JUMP_M)
        pieces.push({ x: [], y: [] });
      pieces[pieces.length - 1].x.push(state.x);
      pieces[pieces.length - 1].y.push(state.y);
    }
    before = state;
  }
  return pieces;
}

/** The track from above. */
export class TrackMap {
  readonly pen = new MapPen(byId("map", HTMLCanvasElement));
  readonly #follow = byId("follow", HTMLInputElement);
  readonly #scene: Scene;
  readonly #walls: Polyline | undefined;
  readonly #whole: Area | undefined;
  #view: Area = { x: 0, y: 0, widthM: FOLLOW_SPAN_M, heightM: FOLLOW_SPAN_M };

  constructor(scene: Scene) {
    this.#scene = scene;
    this.#walls = scene.walls && unpackDots(scene.walls);
    const outline = scene.edges.length > 0 || !this.#walls?.x.length ? scene.edges : [this.#walls];
    this.#whole = outline.length > 0 ? areaAround(outline) : undefined;
  }

  /** `draft` is a pose that the user is about to send. */
  draw(frame: Frame, history: readonly Sample[], draft?: Pose): void {
    const { pen } = this;
    const { status, plan, rollouts = [], obstacles, scan } = frame;
    const { state, lidar } = status;
    this.#aim(state);
    this.#drawTrack();
    if (scan) pen.dots(unpackDots(scan), lidar?.phase === "located" ? COLOURS.scan : COLOURS.guess, 4);
    pen.stroke(trailOf(history), COLOURS.trail, 3);
    // The best come first, and belong on top.
    for (const rollout of [...rollouts].reverse()) pen.stroke([rollout], weightColour(rollout.weight), 1.5);
    if (plan) pen.stroke([plan], COLOURS.ink, 3);
    this.#drawFailures(this.#scene.laps ?? status.laps);
    for (const obstacle of obstacles)
      pen.disc(obstacle, Math.max(LEAST_OBSTACLE_PX, obstacle.radiusM * pen.pxPerM), COLOURS.obstacle);
    this.#drawTraffic(frame);
    pen.scaleBar();
    for (const candidate of lidar?.candidates ?? []) this.#drawCar(candidate, COLOURS.candidate);
    if (state) this.#drawOwnCar(state);
    if (draft) this.#drawDraft(draft);
  }

  #aim(state: Sample["state"]): void {
    if (this.#whole && !this.#follow.checked) this.#view = this.#whole;
    else if (state)
      this.#view = { x: state.x, y: state.y, widthM: FOLLOW_SPAN_M, heightM: FOLLOW_SPAN_M / 2 };
    this.pen.aim(this.#view);
  }

  #drawTrack(): void {
    const { pen } = this;
    const { edges, raceLine } = this.#scene;
    pen.fill(edges, COLOURS.road);
    if (this.#walls) pen.dots(this.#walls, COLOURS.wall, 2);
    pen.stroke([{ x: edges.map(({ x }) => x[0]), y: edges.map(({ y }) => y[0]) }], COLOURS.start, 4, DASH_PX);
    pen.stroke(edges, COLOURS.ink, 2);
    if (raceLine) pen.stroke([raceLine], COLOURS.raceLine, 2, DASH_PX);
  }

  /** A car tends to fail at the same place, so marks that would cover each other share one. */
  #drawFailures(laps: readonly LapTime[]): void {
    const { pen } = this;
    const marks: (Place & { readonly numbers: number[] })[] = [];
    for (const { number, place } of laps) {
      if (!place) continue;
      const near = marks.find(
        ({ x, y }) => Math.hypot(x - place.x, y - place.y) * pen.pxPerM < 2 * FAILURE_PX,
      );
      if (near) near.numbers.push(number);
      else marks.push({ ...place, numbers: [number] });
    }
    for (const { numbers, ...place } of marks) {
      const fits = numbers.length === 1 && numbers[0] < 100;
      pen.disc(place, FAILURE_PX, COLOURS.failure, fits ? `${numbers[0]}` : "");
      const more = numbers.length > NUMBERS_SHOWN ? ` and ${numbers.length - NUMBERS_SHOWN} more` : "";
      if (!fits) pen.label(place, numbers.slice(0, NUMBERS_SHOWN).join(", ") + more);
    }
  }

  #drawTraffic({ status: { meetings = [] }, opponents = [], trueOpponents = [] }: Frame): void {
    const { pen } = this;
    for (const meeting of meetings)
      pen.ring(meeting, RING_PX, meeting.isContact ? COLOURS.contact : COLOURS.pass);
    for (const box of trueOpponents) pen.car(box, COLOURS.trueOpponent);
    pen.stroke(
      opponents.map(({ path }) => path),
      COLOURS.opponent,
      3,
      DASH_PX,
    );
    for (const box of opponents) pen.car(box, COLOURS.opponent);
  }

  /** A car that is out of view stays at the border, with how far beyond it it is. */
  #drawOwnCar(pose: Pose): void {
    const border = this.pen.borderNear(pose);
    this.#drawCar({ ...pose, ...border }, COLOURS.car);
    if (!border) return;
    const beyondM = Math.ceil(Math.hypot(pose.x - border.x, pose.y - border.y));
    this.pen.label(border, `The car is ${beyondM} m further out`);
  }

  #drawDraft(pose: Pose): void {
    const { x, y, yaw } = pose;
    const lengthM = POINTER_PX / this.pen.pxPerM;
    const pointer = { x: [x, x + lengthM * Math.cos(yaw)], y: [y, y + lengthM * Math.sin(yaw)] };
    this.pen.stroke([pointer], COLOURS.draft, 4);
    this.#drawCar(pose, COLOURS.draft);
  }

  #drawCar(pose: Pose, colour: string): void {
    const { lengthM = 0, widthM = 0 } = this.#scene.controller?.body ?? {};
    this.pen.car({ ...pose, lengthM, widthM }, colour, 0.3);
  }
}
