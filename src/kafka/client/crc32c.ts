const POLYNOMIAL = 0x82f63b78;

/** Row k holds the checksum of each byte followed by k zeros. */
const TABLE = new Int32Array(8 * 256);
for (let byte = 0; byte < 256; byte++) {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? POLYNOMIAL : 0);
  TABLE[byte] = crc;
}
for (let i = 256; i < TABLE.length; i++) TABLE[i] = (TABLE[i - 256] >>> 8) ^ TABLE[TABLE[i - 256] & 255];

/** CRC-32C (Castagnoli), eight bytes a step: every byte of every checkpoint passes through here. */
export function crc32c(bytes: Uint8Array): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  let crc = -1;
  let at = 0;
  for (const last = bytes.length - 8; at <= last; at += 8) {
    const low = crc ^ view.getInt32(at, true);
    const high = view.getInt32(at + 4, true);
    crc =
      TABLE[0x700 + (low & 255)] ^
      TABLE[0x600 + ((low >>> 8) & 255)] ^
      TABLE[0x500 + ((low >>> 16) & 255)] ^
      TABLE[0x400 + (low >>> 24)] ^
      TABLE[0x300 + (high & 255)] ^
      TABLE[0x200 + ((high >>> 8) & 255)] ^
      TABLE[0x100 + ((high >>> 16) & 255)] ^
      TABLE[high >>> 24];
  }
  for (; at < bytes.length; at++) crc = (crc >>> 8) ^ TABLE[(crc ^ bytes[at]) & 255];
  return ~crc >>> 0;
}
