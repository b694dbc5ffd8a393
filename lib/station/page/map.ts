import { unpackDots } from "../dots.js";
import type { Box as CarBox, Frame, Meeting, Polyline, Pose, Sample, Scene } from "../protocol.js";
import { byId } from "./dom.js";

const COLOURS = {
  road: "#ececec",
  trail: "#005a1e",
  obstacle: "#7a00a8",
  opponent: "#d55e00",
  trueOpponent: "#a0a0a0",
  pass: "#00753a",
  contact: "#b80000",
  ink: "#000",
  car: "#ffd400",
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
const MARGIN = 1.08;
const FOLLOW_SPAN_M = 30;
const LEAST_CAR_PX = 18;
const RING_PX = 7;
const POINTER_PX = 45;
/** A longer step in the trail is a restart or a gap, and is not joined. */
const JUMP_M = 3;

interface Box {
  readonly x: number;
  readonly y: number;
  readonly widthM: number;
  readonly heightM: number;
}

function boxAround(lines: readonly Polyline[]): Box {
  const [xs, ys] = [lines.flatMap(({ x }) => x), lines.flatMap(({ y }) => y)];
  const [left, right, bottom, top] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  return { x: (left + right) / 2, y: (bottom + top) / 2, widthM: right - left, heightM: top - bottom };
}

function weightColour(weight: number): string {
  const share = Math.max(0, 1 + Math.log10(weight) / WEIGHT_DECADES);
  return `rgb(${LIGHTEST_RGB.map((low, index) => Math.round(low + share * (HEAVIEST_RGB[index] - low))).join()})`;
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

/** The track from above. Points become pixels here, as a canvas would round large coordinates. */
export class TrackMap {
  readonly #canvas = byId("map", HTMLCanvasElement);
  readonly #follow = byId("follow", HTMLInputElement);
  readonly #pen = this.#canvas.getContext("2d") as CanvasRenderingContext2D;
  readonly #scene: Scene;
  readonly #walls: Polyline | undefined;
  readonly #whole: Box | undefined;
  #view: Box = { x: 0, y: 0, widthM: FOLLOW_SPAN_M, heightM: FOLLOW_SPAN_M };
  #size = { width: 0, height: 0, pxPerM: 1 };

  constructor(scene: Scene) {
    this.#scene = scene;
    this.#walls = scene.walls && unpackDots(scene.walls);
    const outline = scene.edges.length > 0 || !this.#walls?.x.length ? scene.edges : [this.#walls];
    this.#whole = outline.length > 0 ? boxAround(outline) : undefined;
  }

  get pxPerM(): number {
    return this.#size.pxPerM;
  }

  /** The place under a pixel of the last drawing. */
  placeAt(column: number, row: number): { x: number; y: number } {
    const { width, height, pxPerM } = this.#size;
    return { x: this.#view.x + (column - width / 2) / pxPerM, y: this.#view.y - (row - height / 2) / pxPerM };
  }

  /** `draft` is a pose that the user is about to send. */
  draw(
    {
      status: { state, lidar, meetings = [] },
      plan,
      rollouts = [],
      obstacles,
      scan,
      opponents = [],
      trueOpponents = [],
    }: Frame,
    history: readonly Sample[],
    draft?: Pose,
  ): void {
    this.#aim(state);
    this.#drawTrack();
    if (scan) this.#drawDots(unpackDots(scan), lidar?.phase === "located" ? COLOURS.scan : COLOURS.guess, 4);
    for (const obstacle of obstacles) this.#drawObstacle(obstacle);
    this.#stroke(trailOf(history), COLOURS.trail, 3);
    // The best come first, and belong on top.
    for (const rollout of [...rollouts].reverse()) this.#stroke([rollout], weightColour(rollout.weight), 1.5);
    if (plan) this.#stroke([plan], COLOURS.ink, 3);
    for (const meeting of meetings) this.#drawMeeting(meeting);
    for (const box of trueOpponents) this.#drawBox(box, COLOURS.trueOpponent);
    this.#pen.setLineDash([6, 4]);
    this.#stroke(
      opponents.map(({ path }) => path),
      COLOURS.opponent,
      3,
    );
    this.#pen.setLineDash([]);
    for (const box of opponents) this.#drawBox(box, COLOURS.opponent);
    for (const candidate of lidar?.candidates ?? []) this.#drawCar(candidate, COLOURS.candidate);
    if (state) this.#drawCar(state, COLOURS.car);
    if (draft) this.#drawDraft(draft);
  }

  #aim(state: Sample["state"]): void {
    if (this.#whole && !this.#follow.checked) this.#view = this.#whole;
    else if (state)
      this.#view = { x: state.x, y: state.y, widthM: FOLLOW_SPAN_M, heightM: FOLLOW_SPAN_M / 2 };
    const { clientWidth: width, clientHeight: height } = this.#canvas;
    const pxPerM = Math.min(width / this.#view.widthM, height / this.#view.heightM) / MARGIN;
    this.#size = { width, height, pxPerM };
    const dots = {
      width: Math.round(width * devicePixelRatio),
      height: Math.round(height * devicePixelRatio),
    };
    if (dots.width !== this.#canvas.width || dots.height !== this.#canvas.height)
      Object.assign(this.#canvas, dots);
    this.#pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.#pen.clearRect(0, 0, width, height);
    this.#pen.lineJoin = "round";
  }

  #pixel(x: number, y: number): [number, number] {
    const { width, height, pxPerM } = this.#size;
    return [width / 2 + (x - this.#view.x) * pxPerM, height / 2 - (y - this.#view.y) * pxPerM];
  }

  #path(lines: readonly Polyline[]): Path2D {
    const path = new Path2D();
    for (const { x, y } of lines) {
      path.moveTo(...this.#pixel(x[0], y[0]));
      for (let index = 1; index < x.length; index++) path.lineTo(...this.#pixel(x[index], y[index]));
    }
    return path;
  }

  #stroke(lines: readonly Polyline[], strokeStyle: string, lineWidth: number): void {
    Object.assign(this.#pen, { strokeStyle, lineWidth }).stroke(this.#path(lines));
  }

  #fill(lines: readonly Polyline[], fillStyle: string): void {
    Object.assign(this.#pen, { fillStyle }).fill(this.#path(lines), "evenodd");
  }

  #drawTrack(): void {
    const { edges } = this.#scene;
    const startLine = { x: edges.map(({ x }) => x[0]), y: edges.map(({ y }) => y[0]) };
    this.#fill(edges, COLOURS.road);
    if (this.#walls) this.#drawDots(this.#walls, COLOURS.wall, 2);
    this.#stroke([...edges, startLine], COLOURS.ink, 2);
  }

  #drawDots({ x, y }: Polyline, fillStyle: string, sizePx: number): void {
    this.#pen.fillStyle = fillStyle;
    for (let index = 0; index < x.length; index++) {
      const [column, row] = this.#pixel(x[index], y[index]);
      this.#pen.fillRect(column - sizePx / 2, row - sizePx / 2, sizePx, sizePx);
    }
  }

  #drawDraft(pose: Pose): void {
    const { x, y, yaw } = pose;
    const lengthM = POINTER_PX / this.pxPerM;
    this.#stroke(
      [{ x: [x, x + lengthM * Math.cos(yaw)], y: [y, y + lengthM * Math.sin(yaw)] }],
      COLOURS.draft,
      4,
    );
    this.#drawCar(pose, COLOURS.draft);
  }

  #drawObstacle({ x, y, radiusM }: Frame["obstacles"][number]): void {
    const circle = new Path2D();
    circle.arc(...this.#pixel(x, y), Math.max(3, radiusM * this.#size.pxPerM), 0, 2 * Math.PI);
    Object.assign(this.#pen, { fillStyle: COLOURS.obstacle }).fill(circle);
  }

  #drawMeeting({ x, y, isContact }: Meeting): void {
    const ring = new Path2D();
    ring.arc(...this.#pixel(x, y), RING_PX, 0, 2 * Math.PI);
    Object.assign(this.#pen, {
      strokeStyle: isContact ? COLOURS.contact : COLOURS.pass,
      lineWidth: 3,
    }).stroke(ring);
  }

  #drawCar(pose: Pose, colour: string): void {
    const { lengthM = 0, widthM = 0 } = this.#scene.controller?.body ?? {};
    this.#drawBox({ ...pose, lengthM, widthM }, colour, 0.3);
  }

  /** The nose narrows to a point from `shoulder` of the way from the middle to the front. */
  #drawBox({ x, y, yaw, lengthM, widthM }: CarBox, colour: string, shoulder = 1): void {
    const leastM = LEAST_CAR_PX / this.#size.pxPerM;
    const [leastLengthM, leastWidthM] = widthM > lengthM ? [0.55 * leastM, leastM] : [leastM, 0.55 * leastM];
    const [ahead, side] = [Math.max(lengthM, leastLengthM) / 2, Math.max(widthM, leastWidthM) / 2];
    const corners = [
      [ahead, 0],
      [shoulder * ahead, side],
      [-ahead, side],
      [-ahead, -side],
      [shoulder * ahead, -side],
      [ahead, 0],
    ];
    const outline = {
      x: corners.map(([forward, left]) => x + forward * Math.cos(yaw) - left * Math.sin(yaw)),
      y: corners.map(([forward, left]) => y + forward * Math.sin(yaw) + left * Math.cos(yaw)),
    };
    this.#fill([outline], colour);
    this.#stroke([outline], COLOURS.ink, 2);
  }
}
