import * as path from "node:path";
import { InputError, nearestName } from "../base/errors.js";
import { shareCache } from "../compile/library.js";
import { importModule } from "../compile/module.js";
import { restoreCosts, type StoredCosts, storeCosts } from "../compile/stored.js";
import { UserCode } from "../compile/user-code.js";
import { checkCosts, checkTermNames } from "./extra-costs.js";
import { layoutOf } from "./model-block.js";

/** Runs a costs file, and gives what it exports as plain data, which needs neither the file nor JavaScript. */
export async function loadCosts(file: string): Promise<StoredCosts> {
  const { exported, blame } = await importModule(file);
  const { extraCosts, params, helpers } = exported;
  if (extraCosts === undefined) {
    const near = nearestName("extraCosts", Object.keys(exported));
    throw new InputError(
      `${file} exports no extraCosts. ` +
        (near ? `Rename ${near}.` : "Add: export const extraCosts = { name: (x, u, p, t, track) => … };"),
    );
  }
  const [functions, values] = checkCosts({ extraCosts, params, helpers }, file);
  shareCache();
  try {
    // Also the terms that are off now, since obstacles or a race line may switch them on in mid-run.
    checkTermNames(Object.keys(extraCosts as object), layoutOf("bicycle").sums);
    const stored = storeCosts(new UserCode(functions, values), path.basename(file));
    // What `carProblem` would refuse is refused here, with the file's name.
    restoreCosts(stored, functions);
    return stored;
  } catch (error) {
    throw error instanceof InputError ? blame(error) : error;
  }
}
