/** Unreflected, from 0, with no final XOR. */
function crcMsbFirst(bytes: Uint8Array, bits: number, polynomial: number): number {
  const top = 1 << (bits - 1);
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte << (bits - 8);
    for (let bit = 0; bit < 8; bit++) crc = crc & top ? ((crc ^ top) << 1) ^ polynomial : crc << 1;
  }
  return crc;
}

export const vescCrc = (bytes: Uint8Array): number => crcMsbFirst(bytes, 16, 0x1021);
export const crsfCrc = (bytes: Uint8Array): number => crcMsbFirst(bytes, 8, 0xd5);
export const rtcmCrc = (bytes: Uint8Array): number => crcMsbFirst(bytes, 24, 0x864cfb);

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

/** The two running sums that end a UBX or MIP frame, the first in the high byte. */
export function fletcher(bytes: Uint8Array): number {
  let [first, second] = [0, 0];
  for (const byte of bytes) {
    first = (first + byte) & 0xff;
    second = (second + first) & 0xff;
  }
  return (first << 8) | second;
}

export function xorOf(bytes: Uint8Array): number {
  return bytes.reduce((sum, byte) => sum ^ byte, 0);
}
