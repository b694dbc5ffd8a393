// The car's costs as the kernels read them: each term's values, at the places that its C++ header names.
import type { CarLayout, NativeMap } from "../addon.js";
import type { ProblemData, Situation } from "../control/problem.js";
import type { TermContext } from "./cost-term.js";
import type { TrafficMemory } from "./costs/opponents.js";
import { CALM, followGust, GUST_FADE_S, type Gust } from "./gust.js";
import type { VehicleModel } from "./model.js";
import type { ModelBlock } from "./model-block.js";
import { changeNamed, type NamedValues, writeNamed } from "./named-params.js";
import { NO_MAP, type PlacedTrack } from "./placed-track.js";
import type { ResolvedCarSettings } from "./presets.js";
import { type Confidence, followConfidence } from "./race/confidence.js";
import { TERMS } from "./settings.js";
import { type CarState, STATE_NAMES } from "./state.js";

/** The widest margin, as a share of the half-width, so that some track always remains. */
const MOST_MARGIN = 0.4;

/** What one solve leaves for the next. */
export interface CarMemory {
  readonly gust: Gust;
  readonly confidence?: Confidence;
  readonly terms: Readonly<Record<string, unknown>>;
}

export function trafficIn(memory: unknown): TrafficMemory | undefined {
  return (memory as CarMemory | undefined)?.terms.opponents as TrafficMemory | undefined;
}

/** Each term that is on, with its descriptor and its places in the kernel. */
function termsInUse({ terms }: CarLayout, settings: ResolvedCarSettings, context: TermContext) {
  const unpaired = Object.keys({ ...TERMS, ...terms }).find((name) => !(name in TERMS && name in terms));
  if (unpaired !== undefined) {
    throw new Error(
      `The cost term ${unpaired} needs both a header in native/core/car/costs and a descriptor in ` +
        'lib/vehicle/costs. Add the other, and run "npm run build".',
    );
  }
  const on = Object.entries(TERMS).filter(([, descriptor]) => descriptor.isOn?.(settings, context) ?? true);
  return on
    .filter(([name]) => !on.some(([, { replaces }]) => replaces?.(settings).includes(name)))
    .map(([name, descriptor]) => ({ name, owner: `The cost term ${name}`, descriptor, native: terms[name] }));
}

export interface CarBlock extends Pick<ProblemData, "params" | "terms" | "maps" | "warnings"> {
  /** Whether other settings turn on the same terms. */
  hasTermsOf(other: ResolvedCarSettings): boolean;
  /** Writes what changes from solve to solve into a copy of the parameters. `inForce` may have newer sightings. */
  adapt(
    copy: Float32Array,
    inForce: ResolvedCarSettings,
    now: Situation<CarState>,
    obstacleLimit: number,
    last?: CarMemory,
  ): CarMemory;
  /** Changes some of one term's parameters in such a copy. */
  change(copy: Float32Array, term: string, values: NamedValues): void;
}

export function carBlock(
  model: VehicleModel,
  { layout, params: modelParams }: ModelBlock,
  placed: PlacedTrack,
  settings: ResolvedCarSettings,
  race: TermContext["race"],
): CarBlock {
  const context = { settings, race };
  const inUse = termsInUse(layout, settings, context);
  const { body, targetSpeed, gustShare, errorMargin } = settings;
  const params = new Float32Array(layout.params);
  params.set(modelParams);
  const shared = {
    halfLengthM: body.lengthM / 2 + body.marginM,
    halfWidthM: body.widthM / 2 + body.marginM,
    targetMps: targetSpeed,
    edgeMargin: 0,
    skipsHeight: inUse.every(({ descriptor }) => descriptor.ignoresHeight),
    gustFadeS: GUST_FADE_S,
  };
  writeNamed(params, layout.shared, shared, "The car");

  const maps: Record<string, NativeMap> = { track: placed.costMap };
  for (const { native, descriptor, owner } of inUse) {
    params[native.isOn.at] = 1;
    writeNamed(params, native.params, descriptor.params(settings, context), owner);
    const given = descriptor.maps?.(settings, placed, context) ?? {};
    for (const name of [...native.maps, ...Object.keys(given)]) {
      if (name !== "track" && native.maps.includes(name) !== name in given)
        throw new Error(`${owner} has the map ${name} in only one of its header and its descriptor.`);
    }
    Object.assign(maps, given);
  }

  return {
    params,
    terms: layout.sums.map((sum) => (inUse.some(({ native }) => native.sums.includes(sum)) ? sum : null)),
    maps: layout.maps.map((name) => maps[name] ?? NO_MAP),
    warnings: inUse.flatMap(({ descriptor }) => descriptor.warnings?.(settings, placed) ?? []),

    change: (copy, term, values) =>
      changeNamed(copy, layout.terms[term].params, values, `The cost term ${term}`),

    hasTermsOf: (other) =>
      Object.values(TERMS).every(({ isOn }) => isOn?.(other, context) === isOn?.(settings, context)),

    adapt(copy, inForce, situation, obstacleLimit, last) {
      const { residual, modelError } = situation;
      const gust = residual && gustShare > 0 ? followGust(last?.gust ?? CALM, residual) : CALM;
      for (const [axis, { rate }] of gust.entries()) copy[layout.vehicle.gust.at + axis] = gustShare * rate;

      let marginM = errorMargin * (modelError[STATE_NAMES.indexOf("vy")] ?? 0);
      if (marginM > 0) {
        const halfWidthM = placed.halfWidthM ?? 1;
        marginM = Math.min(marginM, MOST_MARGIN * halfWidthM);
        copy[layout.shared.edgeMargin.at] = marginM / halfWidthM;
      }

      const confidence = race && followConfidence(model, race.abilities, situation, last?.confidence);
      if (confidence && "peakShare" in layout.model) copy[layout.model.peakShare.at] *= confidence.peakShare;

      const eagerness = trafficIn(last)?.eagerness ?? 0;
      const terms: Record<string, unknown> = {};
      for (const { name, owner, descriptor, native } of inUse) {
        if (descriptor.adapt === undefined) continue;
        const change = (values: NamedValues): void => changeNamed(copy, native.params, values, owner);
        // Not a spread, which makes Node 20 keep a new hidden class for each call.
        const seen = Object.assign(
          { placed, marginM, eagerness, obstacleLimit, change, confidence },
          context,
          situation,
        );
        terms[name] = descriptor.adapt(inForce, seen, last?.terms[name]);
      }
      return { gust, confidence, terms };
    },
  };
}
