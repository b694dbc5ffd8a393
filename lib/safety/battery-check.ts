const FULL_CELL_V = 4.35;
const EMPTY_CELL_V = 3.2;
/** Below this the ESC is off or is not reporting. */
const NO_READING_V = 3;
const AGREE_V = 0.5;
/** A burst of throttle pulls a good battery down for less than this. */
const SAG_S = 1;

export class BatteryCheck {
  #minV: number | undefined;
  #low: { readonly sinceS: number; lasting: boolean } | undefined;
  #volts: number | undefined;

  /** Without `minV`, the limit is for the fewest lithium cells that could give the first readings. */
  constructor(minV: number | undefined) {
    this.#minV = minV;
  }

  get volts(): number | undefined {
    return this.#volts;
  }

  get fault(): string | undefined {
    if (this.#minV && this.#volts === undefined)
      return "no battery voltage has come yet, and drive.safety.minBatteryV needs it";
    if (!this.#low?.lasting) return undefined;
    const [volts, minV] = [this.#volts?.toFixed(1), this.#minV?.toFixed(1)];
    return `the battery is low: ${volts} V, under ${minV} V (drive.safety.minBatteryV)`;
  }

  observe(volts: number, atS: number): void {
    if (volts < NO_READING_V) return;
    // Some links have no checksum, so the cells are counted only from two readings that agree.
    if (Math.abs(volts - (this.#volts ?? 0)) < AGREE_V)
      this.#minV ??= Math.ceil(volts / FULL_CELL_V) * EMPTY_CELL_V;
    if (volts >= (this.#minV ?? 0)) this.#low = undefined;
    else {
      // The first reading is taken at rest, so it is no sag.
      this.#low ??= { sinceS: atS, lasting: this.#volts === undefined };
      this.#low.lasting ||= atS - this.#low.sinceS >= SAG_S;
    }
    this.#volts = volts;
  }
}
