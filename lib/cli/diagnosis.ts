// What `mppi doctor` finds. It must work when the addon does not.
import { availableParallelism } from "node:os";
import { type Backend, BUILD_COMMAND, type CudaStatus, instructionSet, loadAddon } from "../addon.js";
import { messageOf } from "../base/errors.js";
import { loadToolkit } from "../base/toolkit.js";
import { Controller } from "../control/controller.js";
import { describePrecision } from "../control/precision.js";
import { loadTrack } from "../track/load.js";
import { carProblem } from "../vehicle/car-problem.js";
import { loadModel } from "../vehicle/load-model.js";

export interface Finding {
  readonly name: string;
  /** A `fault` keeps mppi from running; a `warning` costs speed or a feature. */
  readonly status: "ok" | "warning" | "fault";
  readonly detail: string;
}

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
  return [
    {
      name: "Node.js",
      status: "ok",
      detail: `${process.versions.node} on ${process.platform} ${process.arch}`,
    },
    compiler
      ? { name: "C++ compiler", status: "ok", detail: `${compilerName} ${compiler}` }
      : {
          name: "C++ compiler",
          status: "warning",
          detail:
            'none; the addon and your own problems need one to build. On Debian or Ubuntu: "sudo apt install build-essential".',
        },
    {
      name: "CMake",
      status: "ok",
      detail: cmake ?? "none, so builds use node-gyp, which needs Python 3 and make",
    },
  ];
}

function cudaFindings(cuda: CudaStatus | undefined): Finding[] {
  const toolkit = loadToolkit();
  const [gpu, nvcc] = [toolkit.findGpu(), toolkit.findNvcc()];
  const compiler: Finding = {
    name: "nvcc",
    status: "ok",
    detail: nvcc ? `${nvcc.version} at ${nvcc.path}` : "none; only a GPU needs it",
  };
  const finding = (status: Finding["status"], detail: string): Finding[] => [
    compiler,
    { name: "GPU", status, detail },
  ];
  if (cuda?.device)
    return finding(
      "ok",
      `${cuda.device}, sm_${cuda.computeCapability}. Check it with "mppi doctor --self-test".`,
    );
  if (gpu === undefined)
    return finding("ok", `none found${cuda?.built ? ` (${cuda.fault})` : ""}, so the CPU is used`);
  const unusable = toolkit.unusableGpu(gpu, nvcc);
  if (unusable) return finding("warning", unusable);
  if (!cuda?.built)
    return finding("warning", `${gpu.name}, but the addon has no CUDA code. Run "${BUILD_COMMAND}".`);
  return finding(
    "warning",
    `${gpu.name}, but ${cuda.fault}. Install a driver as new as the CUDA toolkit, then run "${BUILD_COMMAND} --force".`,
  );
}

/** What `precision: auto` makes of the built-in network here. The CPU alone, so that a GPU's faults cannot hide it. */
async function precisionFinding(): Promise<Finding> {
  const problem = carProblem({ model: await loadModel("network"), track: await loadTrack("oval") });
  const controller = await Controller.create({ problem, backend: "cpu", samples: 1 });
  controller.close();
  const detail = `on the CPU the built-in network runs in ${describePrecision(controller.networks)}. For yours, see "mppi bench --model FILE".`;
  return { name: "Precision", status: "ok", detail };
}

export async function diagnose(): Promise<Diagnosis> {
  const tools = toolFindings();
  try {
    const addon = loadAddon();
    const cuda = addon.cudaStatus();
    const instructionSets = addon.instructionSets();
    const own: Finding[] = [
      { name: "Addon", status: "ok", detail: `${addon.path} (${cuda.built ? "CPU and CUDA" : "CPU only"})` },
      {
        name: "CPU",
        status: "ok",
        detail: `${availableParallelism()} cores, using ${instructionSet()} of ${instructionSets.join(", ")}`,
      },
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
    const fault: Finding = { name: "Addon", status: "fault", detail: messageOf(error) };
    return {
      backends: [],
      addonPath: null,
      cudaBuilt: false,
      instructionSets: [],
      findings: [...tools, fault, ...cudaFindings(undefined)],
    };
  }
}
