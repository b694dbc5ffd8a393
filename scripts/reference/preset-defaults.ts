// The car's and the controller's defaults are not in their schemas, so they are read from real problems.
import { resolveOptions } from "../../dist/control/resolve-options.js";
import { carProblem, loadModel, loadTrack, type VehicleModel } from "../../dist/index.js";
import { type PresetDefaults, showValue } from "./schema-keys.js";

/** These come from the machine, the model or the track, as their comments say. */
const FROM_ELSEWHERE = /^(controller\.(threads|delayS|estimate)|body|preset|raceVersion|raceLineSpeeds)\b/;

function showAt(settings: object, path: readonly string[]): string | undefined {
  const value = path.reduce<unknown>((inner, key) => (inner as Record<string, unknown>)?.[key], settings);
  if (value === undefined) return undefined;
  const isByName = typeof value === "object" && value !== null && !Array.isArray(value);
  return showValue(isByName && Object.values(value).every((each) => each === 0) ? 0 : value);
}

/** One that grips and one that drifts, of different sizes: a value that differs between them is scaled. */
async function unlikeCars(): Promise<VehicleModel[]> {
  const large = await loadModel("bicycle");
  const loose = { ...large.dynamics, frontStiffnessNPerRad: 100, rearStiffnessNPerRad: 150 };
  return [await loadModel("forza-eth"), { ...large, dynamics: loose }];
}

export async function presetDefaults(): Promise<PresetDefaults> {
  const [track, cars] = await Promise.all([loadTrack("oval"), unlikeCars()]);
  const inUse = (model: VehicleModel, preset: "paper" | "race"): object => {
    const { settings, data } = carProblem({ model, track, preset });
    return { ...settings, controller: resolveOptions(data, {}) };
  };
  const underPaper = inUse(cars[0], "paper");
  const underRace = cars.map((model) => inUse(model, "race"));
  return (path) => {
    if (FROM_ELSEWHERE.test(path.join("."))) return {};
    const paper = showAt(underPaper, path);
    const [first, second] = underRace.map((settings) => showAt(settings, path));
    const race = first === second ? first : "scaled";
    return { paper, race: race === paper ? undefined : race };
  };
}
