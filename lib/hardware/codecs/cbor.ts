/** Gives undefined for bytes that are not one item of CBOR. */
export type CborDecoder = (bytes: Uint8Array) => unknown;

/** It reads the one typed array that a `LaserScan` has: rosbridge packs `float32[]` as little-endian bytes, under a tag. */
export async function loadCborDecoder(): Promise<CborDecoder> {
  // The package is made of ES modules alone.
  const [{ decode }, taglib] = await Promise.all([import("cborg"), import("cborg/taglib")]);
  const tags = { [taglib.TAG_FLOAT32_ARRAY_LE]: taglib.float32ArrayDecoder };
  return (bytes) => {
    try {
      return decode(bytes, { tags });
    } catch {
      return undefined;
    }
  };
}
