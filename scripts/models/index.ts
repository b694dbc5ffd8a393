// `npm run models` fits the built-in `network` and `basis` models to the built-in bicycle.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { writeCsv } from "../../dist/base/csv-writer.js";
import { check } from "../../dist/base/schema.js";
import { loadDataset } from "../../dist/fit/data/load.js";
import { fitModel } from "../../dist/fit/fit.js";
import { fitSettingsSchema } from "../../dist/fit/settings.js";
import { validateModel } from "../../dist/fit/validate.js";
import { loadModel, loadTrack, saveModel } from "../../dist/index.js";
import { builtInFile } from "../../dist/vehicle/load-model.js";
import { driveManoeuvres, LOG_COLUMNS } from "./manoeuvres.js";

const SECONDS_EACH = 180;

async function main(folder: string): Promise<void> {
  const log = path.join(folder, "manoeuvres.csv");
  writeCsv(
    log,
    LOG_COLUMNS,
    driveManoeuvres(await loadModel("bicycle"), await loadTrack("oval"), SECONDS_EACH),
  );
  const data = await loadDataset([log], { columns: {}, rateHz: 40, warn: console.error });
  for (const kind of ["network", "basis"]) {
    const settings = check(fitSettingsSchema, { model: kind, mirror: true, effort: 2 }, "settings");
    const fitted = fitModel(data, settings, { warn: console.error });
    // The bicycle's actuators are instant, so any lag or delay that was learned is noise.
    const model = { ...fitted.model, lagS: { steering: 0, throttle: 0 }, delayS: undefined };
    await saveModel(builtInFile(kind), model);
    const { atHorizon, oneStep } = validateModel(fitted.beforeHeldOut, data, {
      horizonS: 1,
      stretches: fitted.heldOut,
    });
    console.log(
      `${kind}: ${atHorizon.positionM.toFixed(3)} m after 1 s and R² ${oneStep.r2.toFixed(3)}, held out`,
    );
  }
}

const folder = mkdtempSync(path.join(tmpdir(), "mppi-models-"));
main(folder).finally(() => rmSync(folder, { recursive: true }));
