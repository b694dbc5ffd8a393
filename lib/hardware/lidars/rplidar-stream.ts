import type { Scan } from "../../base/scan.js";
import { FrameParser } from "../codecs/framing.js";
import type { RplidarBeam } from "../codecs/rplidar-beams.js";
import { TurnCutter } from "../codecs/rplidar-turns.js";
import type { ScanReport } from "./lidar.js";
import type { ScanMode } from "./rplidar-control.js";

/** Linux hands over at most this much of a terminal's input at once, so more may be waiting. */
const FULL_READ_BYTES = 4095;
/** Beams from before such a silence must not be joined to those after it. */
const BREAK_S = 0.15;
const BITS_PER_BYTE = 10;

/** Turns one run of an RPLIDAR's bytes into scans. It sends no time, so that is counted back from their arrival. */
export class RplidarStream {
  readonly #parser: FrameParser<RplidarBeam[]>;
  readonly #cutter: TurnCutter;
  readonly #beamS: number;
  readonly #leastDelayS: number;
  #finished: Scan | string | undefined;
  #beamsSince = 0;
  #heardS = Number.NEGATIVE_INFINITY;

  constructor({ format, beamS }: ScanMode, baudRate: number) {
    this.#parser = new FrameParser(format.scanner());
    this.#cutter = new TurnCutter(beamS);
    this.#beamS = beamS;
    this.#leastDelayS = format.heldBeams * beamS + (format.packetBytes * BITS_PER_BYTE) / baudRate;
  }

  /** Gives the newest turn that the bytes complete. */
  push(bytes: Uint8Array, arrivedS: number): ScanReport | undefined {
    if (arrivedS - this.#heardS > BREAK_S) {
      this.#cutter.reset();
      this.#finished = undefined;
    }
    this.#heardS = arrivedS;
    for (const beams of this.#parser.push(bytes)) {
      for (const beam of beams) {
        const turn = this.#cutter.add(beam);
        if (turn) [this.#finished, this.#beamsSince] = [turn, 0];
        this.#beamsSince++;
      }
    }
    // A turn's age is known only once the backlog behind it has been read.
    if (bytes.length >= FULL_READ_BYTES) return undefined;
    const turn = this.#finished;
    this.#finished = undefined;
    if (typeof turn !== "object") return turn;
    return { stampS: arrivedS - this.#leastDelayS - this.#beamsSince * this.#beamS, value: turn };
  }
}
