import type { Box, Polyline } from "../protocol.js";
import { COLOURS } from "./map-key.js";

const MARGIN = 1.08;
const LEAST_CAR_PX = 18;
const SCALE_BAR_PX = 110;
const FONT = "bold 13px system-ui";
/** Keeps text and a marker at the border whole. */
const INSET_PX = 12;

export type Place = Readonly<Record<"x" | "y", number>>;

/** A rectangle along the axes, by its middle. */
export type Area = Place & Readonly<Record<"widthM" | "heightM", number>>;

function within(value: number, inset: number, size: number): number {
  return Math.min(Math.max(value, inset), size - inset);
}

/** Draws on a canvas in metres. Points become pixels here, as a canvas would round large coordinates. */
export class MapPen {
  pxPerM = 1;
  readonly #pen: CanvasRenderingContext2D;
  #middle: Place = { x: 0, y: 0 };
  #size = { width: 0, height: 0 };

  constructor(private readonly canvas: HTMLCanvasElement) {
    this.#pen = canvas.getContext("2d") as CanvasRenderingContext2D;
  }

  /** Begins a new drawing that shows all of `area`. */
  aim(area: Area): void {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    [this.#middle, this.#size] = [area, { width, height }];
    this.pxPerM = Math.min(width / area.widthM, height / area.heightM) / MARGIN;
    const dots = {
      width: Math.round(width * devicePixelRatio),
      height: Math.round(height * devicePixelRatio),
    };
    if (dots.width !== this.canvas.width || dots.height !== this.canvas.height)
      Object.assign(this.canvas, dots);
    this.#pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.#pen.clearRect(0, 0, width, height);
    Object.assign(this.#pen, { lineJoin: "round", font: FONT, textAlign: "center", textBaseline: "middle" });
  }

  /** The place under a pixel of the last drawing. */
  placeAt(column: number, row: number): Place {
    const { width, height } = this.#size;
    const { x, y } = this.#middle;
    return { x: x + (column - width / 2) / this.pxPerM, y: y - (row - height / 2) / this.pxPerM };
  }

  /** For a place that is out of view, the nearest one that is well in it. */
  borderNear({ x, y }: Place): Place | undefined {
    const { width, height } = this.#size;
    const [column, row] = this.#pixel(x, y);
    if (column >= 0 && column <= width && row >= 0 && row <= height) return undefined;
    return this.placeAt(within(column, INSET_PX, width), within(row, INSET_PX, height));
  }

  stroke(lines: readonly Polyline[], strokeStyle: string, lineWidth: number, dashPx: number[] = []): void {
    this.#pen.setLineDash(dashPx);
    Object.assign(this.#pen, { strokeStyle, lineWidth }).stroke(this.#path(lines));
    this.#pen.setLineDash([]);
  }

  fill(lines: readonly Polyline[], fillStyle: string): void {
    Object.assign(this.#pen, { fillStyle }).fill(this.#path(lines), "evenodd");
  }

  dots({ x, y }: Polyline, fillStyle: string, sizePx: number): void {
    this.#pen.fillStyle = fillStyle;
    for (let index = 0; index < x.length; index++) {
      const [column, row] = this.#pixel(x[index], y[index]);
      this.#pen.fillRect(column - sizePx / 2, row - sizePx / 2, sizePx, sizePx);
    }
  }

  disc(place: Place, radiusPx: number, fillStyle: string, text = ""): void {
    Object.assign(this.#pen, { fillStyle }).fill(this.#circle(place, radiusPx));
    Object.assign(this.#pen, { fillStyle: "#fff" }).fillText(text, ...this.#pixel(place.x, place.y));
  }

  ring(place: Place, radiusPx: number, strokeStyle: string): void {
    Object.assign(this.#pen, { strokeStyle, lineWidth: 3 }).stroke(this.#circle(place, radiusPx));
  }

  /** The nose narrows to a point from `shoulder` of the way from the middle to the front. */
  car({ x, y, yaw, lengthM, widthM }: Box, colour: string, shoulder = 1): void {
    const leastM = LEAST_CAR_PX / this.pxPerM;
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
    this.fill([outline], colour);
    this.stroke([outline], COLOURS.ink, 2);
  }

  /** Writes next to a place, on the side of it that has room. */
  label({ x, y }: Place, text: string): void {
    const [column, row] = this.#pixel(x, y);
    this.#write(text, column, row + (row < this.#size.height / 2 ? 2 : -2) * INSET_PX);
  }

  /** A bar of a round length in the lower left corner, and the ways that the axes run in the lower right. */
  scaleBar(): void {
    const { width, height } = this.#size;
    const mostM = SCALE_BAR_PX / this.pxPerM;
    const decadeM = 10 ** Math.floor(Math.log10(mostM));
    const lengthM = ([5, 2].find((times) => times * decadeM <= mostM) ?? 1) * decadeM;
    Object.assign(this.#pen, { fillStyle: COLOURS.ink }).fillRect(6, height - 8, lengthM * this.pxPerM, 3);
    this.#write(`${lengthM} m`, 0, height - 18);
    this.#write("x →  y ↑", width, height - INSET_PX);
  }

  /** On a white ground, and moved sideways as far as it takes to show whole. */
  #write(text: string, column: number, row: number): void {
    const middle = within(column, this.#pen.measureText(text).width / 2 + 6, this.#size.width);
    Object.assign(this.#pen, { strokeStyle: "#fff", lineWidth: 5 }).strokeText(text, middle, row);
    Object.assign(this.#pen, { fillStyle: COLOURS.ink }).fillText(text, middle, row);
  }

  #pixel(x: number, y: number): [number, number] {
    const { width, height } = this.#size;
    return [width / 2 + (x - this.#middle.x) * this.pxPerM, height / 2 - (y - this.#middle.y) * this.pxPerM];
  }

  #circle({ x, y }: Place, radiusPx: number): Path2D {
    const circle = new Path2D();
    circle.arc(...this.#pixel(x, y), radiusPx, 0, 2 * Math.PI);
    return circle;
  }

  #path(lines: readonly Polyline[]): Path2D {
    const path = new Path2D();
    for (const { x, y } of lines) {
      path.moveTo(...this.#pixel(x[0], y[0]));
      for (let index = 1; index < x.length; index++) path.lineTo(...this.#pixel(x[index], y[index]));
    }
    return path;
  }
}
