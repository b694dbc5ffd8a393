// What `mppi doctor` finds. It must work when the addon does not.
import { availableParallelism } from "node:os";
import { type Backend, BUILD_COMMAND, type CudaStatus, instructionSet, loadAddon } from "../addon.js";
import { messageOf } from "../base/errors.js";
import { loadToolkit, type Nvcc } from "../base/toolkit.js";
import { Controller } from "../control/controller.js";
import { describePrecision } from "../control/precision.js";
import { loadTrack } from "../track/load.js";
import { carProblem } from "../vehicle/car-problem.js";
import { loadModel } from "../vehicle/load-model.js";
import { type Finding, fault, ok, warning } from "./checkup/finding.js";

export interface Diagnosis {
  /** Those that can run here. */
  readonly backends: readonly Backend[];
  readonly addonPath: string | null;
  /** Whether the addon holds CUDA code, with or without a GPU to run it. */
  readonly cudaBuilt: boolean;
  readonly instructionSets: readonly string[];
  readonly findings: readonly Finding[];
}

function toolFindings(): Finding[] {
  const { versionOf } = loadToolkit();
  const compilerName = process.env.CXX || "c++";
  const [compiler, cmake] = [versionOf(compilerName), versionOf("cmake")];
  const noCompiler =
    'none; the addon and your own problems need one to build. On Debian or Ubuntu: "sudo apt install build-essential".';
  return [
    ok("Node.js", `${process.versions.node} on ${process.platform} ${process.arch}`),
    compiler ? ok("C++ compiler", `${compilerName} ${compiler}`) : warning("C++ compiler", noCompiler),
    ok("CMake", cmake ?? "none, so builds use node-gyp, which needs Python 3 and make"),
  ];
}

function gpuFinding(cuda: CudaStatus | undefined, nvcc: Nvcc | undefined): Finding {
  if (cuda?.device)
    return ok(
      "GPU",
      `${cuda.device}, sm_${cuda.computeCapability}. Check it with "mppi doctor --self-test".`,
    );
  const toolkit = loadToolkit();
  const gpu = toolkit.findGpu();
  if (!gpu) return ok("GPU", `none found${cuda?.built ? ` (${cuda.fault})` : ""}, so the CPU is used`);
  const remedy = cuda?.built
    ? `${cuda.fault}. Install a driver as new as the CUDA toolkit, then run "${BUILD_COMMAND} --force".`
    : `the addon has no CUDA code. Run "${BUILD_COMMAND}".`;
  return warning("GPU", toolkit.unusableGpu(gpu, nvcc) || `${gpu.name}, but ${remedy}`);
}

function cudaFindings(cuda: CudaStatus | undefined): Finding[] {
  const nvcc = loadToolkit().findNvcc();
  return [
    ok("nvcc", nvcc ? `${nvcc.version} at ${nvcc.path}` : "none; only a GPU needs it"),
    gpuFinding(cuda, nvcc),
  ];
}

/** What `precision: auto` makes of the built-in network here. It asks only the CPU, so that it works with a faulty GPU. */
async function precisionFinding(): Promise<Finding> {
  const problem = carProblem({ model: await loadModel("network"), track: await loadTrack("oval") });
  const controller = await Controller.create({ problem, backend: "cpu", samples: 1 });
  controller.close();
  const detail = `on the CPU the built-in network runs in ${describePrecision(controller.networks)}. For yours, see "mppi bench --model FILE".`;
  return ok("Precision", detail);
}

export async function diagnose(): Promise<Diagnosis> {
  const tools = toolFindings();
  try {
    const addon = loadAddon();
    const cuda = addon.cudaStatus();
    const instructionSets = addon.instructionSets();
    const own = [
      ok("Addon", `${addon.path} (${cuda.built ? "CPU and CUDA" : "CPU only"})`),
      ok(
        "CPU",
        `${availableParallelism()} cores, using ${instructionSet()} of ${instructionSets.join(", ")}`,
      ),
      await precisionFinding(),
    ];
    const findings = [...tools, ...own, ...cudaFindings(cuda)];
    return {
      backends: cuda.device ? ["cpu", "cuda"] : ["cpu"],
      addonPath: addon.path,
      cudaBuilt: cuda.built,
      instructionSets,
      findings,
    };
  } catch (error) {
    const findings = [...tools, fault("Addon", messageOf(error)), ...cudaFindings(undefined)];
    return { backends: [], addonPath: null, cudaBuilt: false, instructionSets: [], findings };
  }
}
