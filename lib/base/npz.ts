import { crc32 } from "node:zlib";
import { unzipSync } from "fflate";
import { InputError, show } from "./errors.js";
import { AtomicFile, MEGABYTE, readBytes } from "./files.js";

export interface NpyArray {
  /** Empty for a scalar. */
  readonly shape: readonly number[];
  /** In C order. Every number type but float32 is read as float64. */
  readonly values: Float64Array | Float32Array;
}

const MAX_BYTES = 1100 * MEGABYTE;
const MAGIC = "\x93NUMPY";

type Getter = (view: DataView, offset: number, littleEndian: boolean) => number;

const GETTERS: Readonly<Record<string, Getter>> = {
  f4: (view, offset, little) => view.getFloat32(offset, little),
  f8: (view, offset, little) => view.getFloat64(offset, little),
  b1: (view, offset) => view.getUint8(offset),
  u1: (view, offset) => view.getUint8(offset),
  i1: (view, offset) => view.getInt8(offset),
  u2: (view, offset, little) => view.getUint16(offset, little),
  i2: (view, offset, little) => view.getInt16(offset, little),
  u4: (view, offset, little) => view.getUint32(offset, little),
  i4: (view, offset, little) => view.getInt32(offset, little),
  u8: (view, offset, little) => Number(view.getBigUint64(offset, little)),
  i8: (view, offset, little) => Number(view.getBigInt64(offset, little)),
};

function damaged(file: string, cause: string): InputError {
  return new InputError(`${file} is cut off or damaged: ${cause}. Copy or save it again.`);
}

/** Where the element with this C-order index lies in a Fortran-order array. */
function fortranIndex(index: number, shape: readonly number[]): number {
  let rest = index;
  let position = 0;
  for (let axis = shape.length - 1; axis >= 0; axis--) {
    position = position * shape[axis] + (rest % shape[axis]);
    rest = Math.floor(rest / shape[axis]);
  }
  return position;
}

/** Gives nothing for text, dates and pickled objects. */
function decodeNpy(member: Uint8Array, file: string, key: string): NpyArray | undefined {
  const bytes = Buffer.from(member.buffer, member.byteOffset, member.length);
  if (bytes.length < 12 || bytes.toString("latin1", 0, 6) !== MAGIC)
    throw damaged(file, `${show(key)} is not a NumPy array`);
  const start = bytes[6] === 1 ? 10 + bytes.readUInt16LE(8) : 12 + bytes.readUInt32LE(8);
  const header = bytes.toString("latin1", 10, Math.min(start, 65536));
  const sizes = /'shape':\s*\(([\d\s,L]*)\)/.exec(header)?.[1];
  if (sizes === undefined) throw damaged(file, `${show(key)} has no shape`);
  const [, order, type] = /'descr':\s*'([<>|=])([fiubc]\d+)'/.exec(header) ?? [];
  if (type === undefined) return undefined;
  const get = GETTERS[type];
  if (get === undefined)
    throw new InputError(`${file}: ${show(key)} has the number type ${type}. Save it as float32 or float64.`);

  const shape = (sizes.match(/\d+/g) ?? []).map(Number);
  const count = shape.reduce((product, size) => product * size, 1);
  const width = Number(type.slice(1));
  if (bytes.length - start !== count * width)
    throw damaged(file, `${show(key)} does not hold the ${count} values of its shape (${shape.join(", ")})`);
  const view = new DataView(bytes.buffer, bytes.byteOffset + start, count * width);
  const fortran = /'fortran_order':\s*True/.test(header);
  const values = type === "f4" ? new Float32Array(count) : new Float64Array(count);
  for (let index = 0; index < count; index++)
    values[index] = get(view, width * (fortran ? fortranIndex(index, shape) : index), order !== ">");
  return { shape, values };
}

/** The CRC-32 of each member, from the zip's central directory. fflate does not check them. */
function checksums(zip: Buffer): Set<number> {
  const signature = Buffer.from("PK\x01\x02", "latin1");
  const found = new Set<number>();
  for (let at = zip.indexOf(signature); at >= 0 && at + 20 <= zip.length; at = zip.indexOf(signature, at + 4))
    found.add(zip.readUInt32LE(at + 16));
  return found;
}

/** The numeric arrays of a NumPy archive, by key. Those that `wanted` refuses are not unpacked. */
export function readNpz(file: string, wanted: (key: string) => boolean = () => true): Map<string, NpyArray> {
  const zip = readBytes(file, MAX_BYTES);
  if (zip.toString("latin1", 0, 2) !== "PK")
    throw new InputError(`${file} is not an npz archive. Save it with numpy.savez.`);
  let unpackedBytes = 0;
  let members: Record<string, Uint8Array>;
  try {
    members = unzipSync(zip, {
      filter: ({ name, originalSize }) => {
        if (!name.endsWith(".npy") || name.startsWith("__MACOSX/") || !wanted(name.slice(0, -4)))
          return false;
        unpackedBytes += originalSize;
        return unpackedBytes <= MAX_BYTES;
      },
    });
  } catch {
    throw damaged(file, "its zip archive cannot be unpacked");
  }
  if (unpackedBytes > MAX_BYTES)
    throw new InputError(
      `${file} is too large: it unpacks past the limit of ${MAX_BYTES / MEGABYTE} MB. Save less in it.`,
    );

  const expected = checksums(zip);
  const arrays = new Map<string, NpyArray>();
  for (const [name, member] of Object.entries(members)) {
    const key = name.slice(0, -4);
    if (!expected.has(crc32(member))) throw damaged(file, `${show(key)} fails its checksum`);
    const array = decodeNpy(member, file, key);
    if (array) arrays.set(key, array);
  }
  return arrays;
}

function npyHeader({ shape, values }: NpyArray): Buffer {
  const sizes = shape.length === 1 ? `${shape[0]},` : shape.join(", ");
  const fields = `{'descr': '<f${values.BYTES_PER_ELEMENT}', 'fortran_order': False, 'shape': (${sizes}), }`;
  const text = `${MAGIC}\x01\0\0\0${fields}`;
  const header = Buffer.from(`${text.padEnd(Math.ceil((text.length + 1) / 64) * 64 - 1)}\n`, "latin1");
  header.writeUInt16LE(header.length - 10, 8);
  return header;
}

/** The fields that a stored member's local header and its entry in the directory have in common. */
function zipFields(name: Buffer, checksum: number, sizeBytes: number): Buffer {
  const fields = Buffer.alloc(26);
  fields.writeUInt16LE(20, 0); // Zip 2.0
  fields.writeUInt16LE(0x800, 2); // The name is UTF-8
  fields.writeUInt16LE(0x21, 8); // 1 January 1980
  fields.writeUInt32LE(checksum, 10);
  fields.writeUInt32LE(sizeBytes, 14);
  fields.writeUInt32LE(sizeBytes, 18);
  fields.writeUInt16LE(name.length, 22);
  return fields;
}

/**
 * Writes atomically, and the same arrays give the same bytes. AutoRally's reader needs stored members with
 * their sizes in front, which fflate gives only by copying the whole archive in memory.
 */
export function writeNpz(file: string, arrays: ReadonlyMap<string, NpyArray>): void {
  const members: Uint8Array[] = [];
  const entries: Buffer[] = [];
  let offset = 0;
  for (const [key, array] of arrays) {
    const name = Buffer.from(`${key}.npy`);
    const header = npyHeader(array);
    const data = new Uint8Array(array.values.buffer, array.values.byteOffset, array.values.byteLength);
    const checksum = data.length > 0 ? crc32(data, crc32(header)) : crc32(header);
    const fields = zipFields(name, checksum, header.length + data.length);
    const front = Buffer.concat([Buffer.from("PK\x03\x04"), fields, name, header]);
    const location = Buffer.alloc(14);
    location.writeUInt32LE(offset, 10);
    entries.push(Buffer.from("PK\x01\x02\x14\0"), fields, location, name);
    members.push(front, data);
    offset += front.length + data.length;
  }
  const directory = Buffer.concat(entries);
  const end = Buffer.from("PK\x05\x06".padEnd(22, "\0"));
  end.writeUInt16LE(arrays.size, 8);
  end.writeUInt16LE(arrays.size, 10);
  end.writeUInt32LE(directory.length, 12);
  end.writeUInt32LE(offset, 16);

  const output = new AtomicFile(file);
  for (const piece of [...members, directory, end]) output.write(piece);
  output.commit();
}
