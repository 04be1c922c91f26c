import { crc32 } from "node:zlib";
import { load, type Persist, store } from "../engine/archive.js";
import { InputError, messageOf } from "../protocol/errors.js";

/** Raise it with any change to what a `persist` method stores, and keep reading the versions before. */
export const STATE_VERSION = 1;

/** A record is the version (16 bits), the payload's CRC-32, then the payload; all little-endian. */
const HEADER = 6;

export function encodeRecord(persist: Persist): Buffer {
  const payload = store(persist);
  const record = Buffer.allocUnsafe(HEADER + payload.length);
  record.writeUInt16LE(STATE_VERSION, 0);
  record.writeUInt32LE(crc32(payload), 2);
  record.set(payload, HEADER);
  return record;
}

export function decodeRecord(key: string, record: Uint8Array | undefined, persist: Persist): void {
  const refuse = (why: string) =>
    new InputError(`the saved state cannot be used: record ${JSON.stringify(key)} ${why}`);
  if (!record) throw refuse("is missing");
  if (record.length < HEADER) throw refuse("is corrupt: it ends too early");
  const header = new DataView(record.buffer, record.byteOffset, HEADER);
  const version = header.getUint16(0, true);
  const payload = record.subarray(HEADER);
  if (crc32(payload) !== header.getUint32(2, true) || version === 0) throw refuse("is corrupt: its checksum is wrong");
  if (version > STATE_VERSION) {
    throw refuse(`has format version ${version}, from a newer tickvol; this one reads up to ${STATE_VERSION}`);
  }
  try {
    load(payload, persist);
  } catch (error) {
    throw refuse(`is corrupt: ${messageOf(error)}`);
  }
}
