/** Unreflected, from 0, with no final XOR. */
export function crcMsbFirst(bytes: Uint8Array, bits: number, polynomial: number): number {
  const top = 1 << (bits - 1);
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte << (bits - 8);
    for (let bit = 0; bit < 8; bit++) crc = crc & top ? ((crc ^ top) << 1) ^ polynomial : crc << 1;
  }
  return crc;
}

export function vescCrc(bytes: Uint8Array): number {
  return crcMsbFirst(bytes, 16, 0x1021);
}

export function crsfCrc(bytes: Uint8Array): number {
  return crcMsbFirst(bytes, 8, 0xd5);
}

export function maestroCrc(bytes: Iterable<number>): number {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc & 1 ? crc ^ 0x91 : crc) >> 1;
  }
  return crc;
}

export function ibusChecksum(bytes: Uint8Array): number {
  return bytes.reduce((sum, byte) => sum - byte, 0xffff);
}
