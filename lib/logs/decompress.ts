import { loadDecompressHandlers } from "@mcap/support";
import { MEGABYTE } from "../base/files.js";

const MAX_CHUNK_BYTES = 512 * MEGABYTE;

export type Decompressors = Record<string, (packed: Uint8Array, sizeBytes: bigint | number) => Uint8Array>;

/** lz4, bz2 and zstd, for the chunks of bags and MCAP files. */
export async function loadDecompressors(): Promise<Decompressors> {
  const decompressors: Decompressors = {};
  for (const [name, decompress] of Object.entries(await loadDecompressHandlers())) {
    decompressors[name] = (packed, sizeBytes) => {
      if (sizeBytes > MAX_CHUNK_BYTES) throw new Error("a chunk claims to hold more than 512 MB");
      return decompress(packed, BigInt(sizeBytes));
    };
  }
  return decompressors;
}
