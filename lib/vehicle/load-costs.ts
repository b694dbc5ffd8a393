import * as path from "node:path";
import { InputError, nearestName } from "../base/errors.js";
import { shareCache } from "../compile/library.js";
import { importModule } from "../compile/module.js";
import { restoreCosts, type StoredCosts, storeCosts } from "../compile/stored.js";
import { translate } from "../compile/translate.js";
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
  const { functions, params: values } = checkCosts({ extraCosts, params, helpers }, file);
  shareCache();
  try {
    // Also the terms that are off now, since obstacles or a race line may switch them on in mid-run.
    checkTermNames(Object.keys(extraCosts as object), layoutOf("bicycle").sums);
    const program = translate(functions, values);
    // What `carProblem` would refuse is refused here, with the file's name.
    new UserCode(functions, values, program);
    const stored = storeCosts({ functions, params: values, program }, path.basename(file));
    restoreCosts(stored, functions);
    return stored;
  } catch (error) {
    throw error instanceof InputError ? blame(error) : error;
  }
}
