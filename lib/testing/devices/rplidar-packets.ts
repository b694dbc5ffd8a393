// Packs beams as an RPLIDAR's firmware does.

export interface RplidarSample {
  /** Where the head pointed, clockwise from 0° and counted on through every turn. */
  readonly headDeg: number;
  /** How far the beam's true direction lags the head. */
  readonly lagDeg: number;
  /** Whole millimetres; 0 is no return. */
  readonly rangeMm: number;
  readonly beginsTurn: boolean;
}

export interface PacketFormat {
  readonly answerType: number;
  readonly bytes: number;
  readonly beams: number;
  /** The lag of a beam with this range. */
  lagDeg(rangeMm: number): number;
  /** `samples` has one more than the packet holds. */
  pack(samples: readonly RplidarSample[], isFirst: boolean): Buffer;
}

const QUALITY = 47;

function sixtyFourths(angleDeg: number): number {
  return Math.round((angleDeg + 360) * 64) % (360 * 64);
}

/** What triangulation does to a beam, as the maker's driver undoes it. */
function triangulationLagDeg(rangeMm: number): number {
  if (rangeMm < 50) return 7.5;
  const k = Math.trunc(24_590.25 / rangeMm);
  return 8 - ((k / 1024 + k ** 3 / (3 * 2 ** 31)) * 180) / Math.PI;
}

/** `fill` writes the beams into the bytes after the start angle. */
function capsule(
  sizes: Pick<PacketFormat, "answerType" | "bytes" | "beams"> & { angleAt?: number },
  lagDeg: PacketFormat["lagDeg"],
  fill: (body: Buffer, samples: readonly RplidarSample[]) => void,
): PacketFormat {
  const { bytes, angleAt = 2 } = sizes;
  const pack = (samples: readonly RplidarSample[], isFirst: boolean): Buffer => {
    const packet = Buffer.alloc(bytes);
    packet.writeUInt16LE(sixtyFourths(samples[0].headDeg) + (isFirst ? 0x8000 : 0), angleAt);
    fill(packet.subarray(angleAt + 2), samples);
    const sum = packet.reduce((all, byte) => all ^ byte);
    packet.set([0xa0 + (sum % 16), 0x50 + (sum >> 4)]);
    return packet;
  };
  return { ...sizes, lagDeg, pack };
}

/** The steps double at 512, 2048, 4096 and 16384 mm. */
function ultraCode(rangeMm: number): { code: number; mm: number; stepMm: number } {
  let [code, mm, stepMm] = [0, 0, 1];
  for (const edgeMm of [512, 2048, 4096, 16_384]) {
    if (rangeMm < edgeMm) break;
    [code, mm, stepMm] = [code + (edgeMm - mm) / stepMm, edgeMm, 2 * stepMm];
  }
  const steps = Math.floor((rangeMm - mm) / stepMm);
  return { code: code + steps, mm: mm + steps * stepMm, stepMm };
}

/** A range too far from its anchor, as at the edge of an object, cannot be sent. */
function ultraDifference(rangeMm: number, anchor: ReturnType<typeof ultraCode>): number {
  const steps = Math.round((rangeMm - anchor.mm) / anchor.stepMm);
  return rangeMm > 0 && Math.abs(steps) <= 510 ? steps & 0x3ff : 0x1ff;
}

function ultraDenseWord(rangeMm: number): number {
  const edgesMm = [0, 2046, 8187, 24_567];
  const band = edgesMm.findLastIndex((edgeMm) => rangeMm >= edgeMm);
  const steps = Math.round((rangeMm - edgesMm[band]) / (band + 2));
  return band + 4 * steps + ((rangeMm > 0 ? (4 * QUALITY) >> band : 0) << (12 + band));
}

export const PACKET_FORMATS = {
  standard: {
    answerType: 0x81,
    bytes: 5,
    beams: 1,
    lagDeg: () => 0,
    pack([{ headDeg, rangeMm, beginsTurn }]) {
      const packet = Buffer.of((rangeMm > 0 ? 4 * QUALITY : 0) + (beginsTurn ? 1 : 2), 0, 0, 0, 0);
      packet.writeUInt16LE(2 * sixtyFourths(headDeg) + 1, 1);
      packet.writeUInt16LE(4 * rangeMm, 3);
      return packet;
    },
  },
  express: capsule(
    { answerType: 0x82, bytes: 84, beams: 32 },
    (rangeMm) => Math.min(Math.max(Math.round(8 * triangulationLagDeg(rangeMm)), 0), 63) / 8,
    (body, samples) => {
      for (let cabin = 0; cabin < 16; cabin++) {
        for (const [side, { rangeMm, lagDeg }] of samples.slice(2 * cabin, 2 * cabin + 2).entries()) {
          body.writeUInt16LE(4 * rangeMm + ((8 * lagDeg) >> 4), 5 * cabin + 2 * side);
          body[5 * cabin + 4] += ((8 * lagDeg) % 16) * 16 ** side;
        }
      }
    },
  ),
  ultra: capsule({ answerType: 0x84, bytes: 132, beams: 96 }, triangulationLagDeg, (body, samples) => {
    for (let cabin = 0; cabin < 32; cabin++) {
      const [first, second, third, fourth] = samples
        .slice(3 * cabin, 3 * cabin + 4)
        .map((sample) => sample.rangeMm);
      const [own, next] = [ultraCode(first), ultraCode(fourth)];
      const differences =
        ultraDifference(second, first > 0 ? own : next) + 1024 * ultraDifference(third, next);
      body.writeUInt32LE(own.code + 4096 * differences, 4 * cabin);
    }
  }),
  dense: capsule(
    { answerType: 0x85, bytes: 84, beams: 40 },
    () => 0,
    (body, samples) => {
      for (let beam = 0; beam < 40; beam++) body.writeUInt16LE(samples[beam].rangeMm, 2 * beam);
    },
  ),
  ultraDense: capsule(
    { answerType: 0x86, bytes: 170, beams: 64, angleAt: 8 },
    () => 0,
    (body, samples) => {
      for (let cabin = 0; cabin < 32; cabin++) {
        for (const [side, { rangeMm }] of samples.slice(2 * cabin, 2 * cabin + 2).entries()) {
          const word = ultraDenseWord(rangeMm);
          body.writeUInt16LE(word % 65_536, 5 * cabin + 2 * side);
          body[5 * cabin + 4] += (word >> 16) * 16 ** side;
        }
      }
    },
  ),
} satisfies Record<string, PacketFormat>;
