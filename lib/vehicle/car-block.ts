// The car's costs as the kernels read them: what each term's descriptor gives, put where its header wants it.
import type { CarLayout, NativeMap } from "../addon.js";
import type { Situation } from "../control/problem.js";
import type { SomeTerm } from "./cost-term.js";
import { CALM, followGust, GUST_FADE_S, type Gust } from "./gust.js";
import type { ModelBlock } from "./model-block.js";
import { changeNamed, type NamedValues, writeNamed } from "./named-params.js";
import { NO_MAP, type PlacedTrack } from "./placed-track.js";
import type { ResolvedCarSettings } from "./presets.js";
import { TERMS } from "./settings.js";
import { type CarState, STATE_NAMES } from "./state.js";

/** The widest margin, as a share of the half-width, so that some track always remains. */
const MOST_MARGIN = 0.4;

/** What one solve leaves for the next. */
export interface CarMemory {
  readonly gust: Gust;
  readonly terms: Readonly<Record<string, unknown>>;
}

type Settings = Parameters<SomeTerm["params"]>[0];

interface TermInUse {
  readonly name: string;
  /** Starts the message of an error. */
  readonly owner: string;
  readonly descriptor: SomeTerm;
  readonly native: CarLayout["terms"][string];
}

function termsInUse({ terms }: CarLayout, settings: Settings): TermInUse[] {
  const unpaired = [...Object.keys(TERMS), ...Object.keys(terms)].find(
    (name) => !(name in TERMS && name in terms),
  );
  if (unpaired !== undefined) {
    throw new Error(
      `The cost term ${unpaired} needs both a header in native/core/car/costs and a descriptor in ` +
        'lib/vehicle/costs. Add the other, and run "npm run build".',
    );
  }
  const on = Object.entries(TERMS).filter(([, descriptor]) => descriptor.isOn?.(settings) ?? true);
  return on
    .filter(([name]) => !on.some(([, { replaces }]) => replaces?.includes(name)))
    .map(([name, descriptor]) => ({ name, owner: `The cost term ${name}`, descriptor, native: terms[name] }));
}

export class CarBlock {
  readonly params: Float32Array;
  /** The kernel's sums, with null for one that no term adds to. */
  readonly sums: readonly (string | null)[];
  readonly maps: readonly NativeMap[];
  readonly warnings: readonly string[];
  readonly #layout: CarLayout;
  readonly #placed: PlacedTrack;
  readonly #settings: ResolvedCarSettings & Settings;
  readonly #terms: readonly TermInUse[];

  constructor({ layout, params }: ModelBlock, placed: PlacedTrack, settings: ResolvedCarSettings) {
    this.#layout = layout;
    this.#placed = placed;
    this.#settings = settings;
    this.#terms = termsInUse(layout, settings);
    this.params = new Float32Array(layout.params);
    this.params.set(params);
    this.#writeParams();
    this.sums = layout.sums.map((name) =>
      this.#terms.some(({ native }) => native.sums.includes(name)) ? name : null,
    );
    this.maps = this.#gatherMaps();
    this.warnings = this.#terms.flatMap(({ descriptor }) => descriptor.warnings?.(settings, placed) ?? []);
  }

  /** Writes what changes from solve to solve into a copy of the parameters. */
  adapt(
    params: Float32Array,
    situation: Situation<CarState>,
    obstacleLimit: number,
    memory?: CarMemory,
  ): CarMemory {
    const [placed, settings] = [this.#placed, this.#settings];
    const { residual, modelError } = situation;
    const gust = residual && settings.gustShare > 0 ? followGust(memory?.gust ?? CALM, residual) : CALM;
    params.set(
      gust.map(({ rate }) => settings.gustShare * rate),
      this.#layout.vehicle.gust.at,
    );

    let marginM = settings.errorMargin * (modelError[STATE_NAMES.indexOf("vy")] ?? 0);
    if (marginM > 0) {
      const halfWidthM = placed.halfWidthM ?? 1;
      marginM = Math.min(marginM, MOST_MARGIN * halfWidthM);
      params[this.#layout.shared.edgeMargin.at] = marginM / halfWidthM;
    }

    const terms: Record<string, unknown> = {};
    for (const { name, owner, descriptor, native } of this.#terms) {
      if (descriptor.adapt === undefined) continue;
      const change = (values: NamedValues): void => changeNamed(params, native.params, values, owner);
      // Not a spread, which makes Node 20 keep a new hidden class for each call.
      const seen = Object.assign({ placed, marginM, obstacleLimit, change }, situation);
      terms[name] = descriptor.adapt(settings, seen, memory?.terms[name]);
    }
    return { gust, terms };
  }

  #writeParams(): void {
    const { body, targetSpeed } = this.#settings;
    const shared = {
      halfLengthM: body.lengthM / 2 + body.marginM,
      halfWidthM: body.widthM / 2 + body.marginM,
      targetMps: targetSpeed,
      edgeMargin: 0,
      gustFadeS: GUST_FADE_S,
    };
    writeNamed(this.params, this.#layout.shared, shared, "The car");
    for (const { native, descriptor, owner } of this.#terms) {
      this.params[native.isOn.at] = 1;
      writeNamed(this.params, native.params, descriptor.params(this.#settings), owner);
    }
  }

  #gatherMaps(): NativeMap[] {
    const found = new Map([["track", this.#placed.costMap]]);
    for (const {
      native: { maps },
      descriptor,
      owner,
    } of this.#terms) {
      const given = descriptor.maps?.(this.#settings, this.#placed) ?? {};
      const odd = [...maps, ...Object.keys(given)].find(
        (name) => name !== "track" && maps.includes(name) !== name in given,
      );
      if (odd !== undefined)
        throw new Error(`${owner} has the map ${odd} in only one of its header and its descriptor.`);
      for (const [name, map] of Object.entries(given)) found.set(name, map);
    }
    return this.#layout.maps.map((name) => found.get(name) ?? NO_MAP);
  }
}
