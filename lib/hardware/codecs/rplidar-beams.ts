// The formats in which an RPLIDAR streams its measurements: one beam in five bytes, or many in a capsule.
import { xorOf } from "./checksums.js";
import type { FrameScanner } from "./framing.js";

export interface RplidarBeam {
  /** Clockwise from the lidar's own 0°. It may lie a little outside one turn. */
  readonly angleDeg: number;
  /** 0 is no return. */
  readonly rangeMm: number;
}

export interface BeamFormat {
  /** Gives beams in the order measured. Those that noise has touched are left out. */
  scanner(): FrameScanner<RplidarBeam[]>;
  /** How many later beams have been measured by when the scanner can give one, at the least. */
  readonly heldBeams: number;
  readonly packetBytes: number;
}

/** A range, and how far its direction lags the head's, since a triangulating lidar looks past its laser. */
type Return = readonly [rangeMm: number, lagDeg: number];

interface CapsuleLayout {
  readonly bytes: number;
  readonly beams: number;
  /** Where its start angle is. The beams follow that. */
  readonly angleAt: number;
  /** `data` and `next` are the beams' bytes in this capsule and in the one after it. */
  read(data: Buffer, beam: number, next: Buffer): Return;
}

export const STANDARD_FORMAT = 0x81;
export const EXPRESS_FORMAT = 0x82;

/** Neighbouring beams never differ by more, whatever their ranges do to their lag. */
export const MAX_BEAM_STEP_DEG = 20;
const NODE_BYTES = 5;
/** A capsule that seems this much wider than the last has lost its neighbour. */
const MAX_WIDENING = 1.5;

/** From one angle clockwise to another, within ±180°. */
export function advanceDeg(fromDeg: number, toDeg: number): number {
  return toDeg - fromDeg - 360 * Math.round((toDeg - fromDeg) / 360);
}

function nodeAt(bytes: Buffer, at: number): RplidarBeam | undefined {
  const [flags, angle] = [bytes[at] & 3, bytes.readUInt16LE(at + 1)];
  const angleDeg = (angle >> 1) / 64;
  const isSound = (flags === 1 || flags === 2) && (angle & 1) === 1 && angleDeg <= 360;
  return isSound ? { angleDeg, rangeMm: bytes.readUInt16LE(at + 3) / 4 } : undefined;
}

/** A node has only three check bits, so it is believed only if the next two are sound and point nearly the same way. */
const scanNode: FrameScanner<RplidarBeam[]> = (bytes) => {
  if (bytes.length < 3 * NODE_BYTES) return "short";
  const beam = nodeAt(bytes, 0);
  const agrees = (next: RplidarBeam | undefined): boolean =>
    !!beam && !!next && Math.abs(advanceDeg(beam.angleDeg, next.angleDeg)) <= MAX_BEAM_STEP_DEG;
  return beam && agrees(nodeAt(bytes, NODE_BYTES)) && agrees(nodeAt(bytes, 2 * NODE_BYTES))
    ? { length: NODE_BYTES, frame: [beam] }
    : "junk";
};

/** A capsule's beams are spread from its start angle to the next one's, so each is read when the next has come. */
function capsuleScanner({ bytes: length, beams, angleAt, read }: CapsuleLayout): FrameScanner<RplidarBeam[]> {
  let last: { readonly startDeg: number; readonly data: Buffer } | undefined;
  let lastWidthDeg = 180 / MAX_WIDENING;
  const refuse = (verdict: "junk" | "corrupt"): typeof verdict => {
    last = undefined;
    return verdict;
  };
  return (bytes) => {
    if (bytes[0] >> 4 !== 0xa || (bytes.length > 1 && bytes[1] >> 4 !== 0x5)) return refuse("junk");
    if (bytes.length < length) return "short";
    const word = bytes.readUInt16LE(angleAt);
    const [restarted, startDeg] = [word >= 0x8000, (word & 0x7fff) / 64];
    const checksum = (bytes[0] & 0xf) | ((bytes[1] & 0xf) << 4);
    if (xorOf(bytes.subarray(2, length)) !== checksum || startDeg > 360) return refuse("corrupt");

    const [previous, data] = [last, bytes.subarray(angleAt + 2, length)];
    last = { startDeg, data };
    if (!previous || restarted) return { length };
    const widthDeg = (startDeg - previous.startDeg + 360) % 360;
    const follows = widthDeg <= MAX_WIDENING * lastWidthDeg;
    lastWidthDeg = Math.min(widthDeg, 180 / MAX_WIDENING);
    if (!follows) return { length };
    const frame: RplidarBeam[] = [];
    for (let beam = 0; beam < beams; beam++) {
      const [rangeMm, lagDeg] = read(previous.data, beam, data);
      frame.push({ angleDeg: previous.startDeg + (widthDeg * beam) / beams - lagDeg, rangeMm });
    }
    return { length, frame };
  };
}

/** Five bytes hold two beams: a word each of range and two high bits of lag, then the lags' low halves. */
function readExpress(data: Buffer, beam: number): Return {
  const [at, second] = [5 * (beam >> 1), beam & 1];
  const word = data.readUInt16LE(at + 2 * second);
  const eighths = ((word & 3) << 4) | ((data[at + 4] >> (4 * second)) & 0xf);
  return [word >> 2, eighths / 8];
}

/** From each 12-bit code on, ranges start at so many millimetres and go up in such steps. */
const ULTRA_BANDS = [
  { code: 3328, fromMm: 16_384, stepMm: 16 },
  { code: 1792, fromMm: 4096, stepMm: 8 },
  { code: 1280, fromMm: 2048, stepMm: 4 },
  { code: 512, fromMm: 512, stepMm: 2 },
  { code: 0, fromMm: 0, stepMm: 1 },
];

function ultraAnchor(word: number): { rangeMm: number; stepMm: number } {
  const given = word & 0xfff;
  const { code, fromMm, stepMm } = ULTRA_BANDS[ULTRA_BANDS.findIndex((band) => given >= band.code)];
  return { rangeMm: fromMm + (given - code) * stepMm, stepMm };
}

/** The format leaves the lag out. The maker's driver works it out from the range, in 65536ths of a radian. */
function ultraLagDeg(rangeMm: number): number {
  if (rangeMm < 50) return 7.5;
  const nearness = Math.floor(98_361 / (4 * rangeMm));
  return 8 - ((64 * nearness + nearness ** 3 / 98_304) / 65_536) * (180 / Math.PI);
}

/** Four bytes hold three beams: an anchor, and two 10-bit differences, from it and from the next anchor. */
function readUltra(data: Buffer, beam: number, next: Buffer): Return {
  const [at, place] = [4 * Math.floor(beam / 3), beam % 3];
  const word = data.readInt32LE(at);
  const own = ultraAnchor(word);
  if (place === 0) return [own.rangeMm, ultraLagDeg(own.rangeMm)];
  const following = ultraAnchor(at + 4 < data.length ? data.readInt32LE(at + 4) : next.readInt32LE(0));
  const anchor = place === 1 && own.rangeMm > 0 ? own : following;
  const steps = (place === 1 ? word << 10 : word) >> 22;
  const rangeMm = steps === -512 || steps === 511 ? 0 : Math.max(anchor.rangeMm + steps * anchor.stepMm, 0);
  return [rangeMm, ultraLagDeg(rangeMm)];
}

const ULTRA_DENSE_FROM_MM = [0, 2046, 8187, 24_567];

/** Five bytes hold two beams. A beam's low two bits choose its band, which sets the range's step and width. */
function readUltraDense(data: Buffer, beam: number): Return {
  const word = data.readUInt16LE(5 * (beam >> 1) + 2 * (beam & 1));
  const band = word & 3;
  const steps = (word >> 2) % 2 ** (10 + band);
  return [ULTRA_DENSE_FROM_MM[band] + steps * (2 + band), 0];
}

function readDense(data: Buffer, beam: number): Return {
  return [data.readUInt16LE(2 * beam), 0];
}

function capsules(layout: CapsuleLayout): BeamFormat {
  return { scanner: () => capsuleScanner(layout), heldBeams: layout.beams, packetBytes: layout.bytes };
}

/** By the answer type that names them. */
export const BEAM_FORMATS: ReadonlyMap<number, BeamFormat> = new Map([
  [STANDARD_FORMAT, { scanner: () => scanNode, heldBeams: 2, packetBytes: NODE_BYTES }],
  [EXPRESS_FORMAT, capsules({ bytes: 84, beams: 32, angleAt: 2, read: readExpress })],
  [0x84, capsules({ bytes: 132, beams: 96, angleAt: 2, read: readUltra })],
  [0x85, capsules({ bytes: 84, beams: 40, angleAt: 2, read: readDense })],
  [0x86, capsules({ bytes: 170, beams: 64, angleAt: 8, read: readUltraDense })],
]);
