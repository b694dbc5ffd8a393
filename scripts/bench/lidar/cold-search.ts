// `cold-search.ts MAP MESSAGES` locates a car in a process that has done nothing before, and prints what it cost.
import { readFileSync } from "node:fs";
import { Locator } from "../../../dist/lidar/locator.js";
import type { Pose } from "../f1tenth/plants/plant.js";
import { samplesOf, setupFor } from "./direct.js";
import type { ScanMessage } from "./sensors.js";

export interface SearchCost {
  /** To make the locator's tables and search once. */
  readonly firstS: number;
  /** All the work until it was located, or the messages ran out. */
  readonly totalS: number;
  readonly heldBytes: number;
  readonly pose?: Pose;
}

function bytesInUse(): number {
  // The second collection waits for the arrays that the first let go.
  for (let pass = 0; pass < 2; pass++) globalThis.gc?.();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

async function main(map: string, file: string): Promise<void> {
  const messages: ScanMessage[] = JSON.parse(readFileSync(file, "utf8"));
  const periods = messages.map(samplesOf);
  const setup = await setupFor(map);
  const bytesBefore = bytesInUse();
  const beganMs = performance.now();
  const locator = new Locator(setup);
  const doneS: number[] = [];
  for (const samples of periods) {
    for (const sample of samples) locator.add(sample);
    doneS.push((performance.now() - beganMs) / 1000);
    if (locator.estimate()) break;
  }
  const cost: SearchCost = {
    firstS: doneS[0],
    totalS: doneS[doneS.length - 1],
    heldBytes: bytesInUse() - bytesBefore,
    pose: locator.estimate()?.state,
  };
  // Naming the messages here keeps them in both counts of memory.
  console.log(JSON.stringify({ ...cost, messages: Math.min(messages.length, periods.length) }));
}

void main(process.argv[2], process.argv[3]);
