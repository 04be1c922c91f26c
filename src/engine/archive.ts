import { InputError } from "../protocol/errors.js";

type Numbers = Float64Array | Float32Array | Int8Array;

/**
 * Saving and restoring are one method, so they cannot drift apart: `this.x = archive.number(this.x)` stores x when
 * writing and replaces it when reading. The order of those calls is the stored format.
 */
export interface Archive {
  readonly reading: boolean;
  number(value: number): number;
  text(value: string): string;
  /** An array of known length, filled in place. */
  array(values: Numbers): void;
  /** Parts that the configuration may add or remove. Reading skips unknown ones, and returns the names not found. */
  parts(parts: ReadonlyMap<string, Persist>): string[];
}

export type Persist = (archive: Archive) => void;

const bytesOf = (values: Numbers) => new Uint8Array(values.buffer, values.byteOffset, values.byteLength);

class Writer implements Archive {
  readonly reading = false;
  bytes = new Uint8Array(1 << 14);
  length = 0;
  private view = new DataView(this.bytes.buffer);

  number(value: number): number {
    const at = this.reserve(8);
    this.view.setFloat64(at, value, true);
    return value;
  }

  /** UTF-16 code units, which carry any string unchanged. */
  text(value: string): string {
    this.number(value.length);
    const at = this.reserve(2 * value.length);
    for (let i = 0; i < value.length; i++) this.view.setUint16(at + 2 * i, value.charCodeAt(i), true);
    return value;
  }

  array(values: Numbers): void {
    const at = this.reserve(values.byteLength);
    this.bytes.set(bytesOf(values), at);
  }

  parts(parts: ReadonlyMap<string, Persist>): string[] {
    this.number(parts.size);
    for (const [name, persist] of parts) {
      this.text(name);
      const sizeAt = this.reserve(8);
      persist(this);
      this.view.setFloat64(sizeAt, this.length - sizeAt - 8, true);
    }
    return [];
  }

  private reserve(size: number): number {
    const at = this.length;
    this.length += size;
    if (this.length > this.bytes.length) {
      const grown = new Uint8Array(2 * this.length);
      grown.set(this.bytes);
      this.bytes = grown;
      this.view = new DataView(grown.buffer);
    }
    return at;
  }
}

class Reader implements Archive {
  readonly reading = true;
  position = 0;
  private readonly view: DataView;

  constructor(private readonly bytes: Uint8Array) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  }

  number(): number {
    return this.view.getFloat64(this.take(8), true);
  }

  text(): string {
    const length = this.number();
    const at = this.take(2 * length);
    let text = "";
    for (let i = 0; i < length; i++) text += String.fromCharCode(this.view.getUint16(at + 2 * i, true));
    return text;
  }

  array(values: Numbers): void {
    const at = this.take(values.byteLength);
    bytesOf(values).set(this.bytes.subarray(at, this.position));
  }

  parts(parts: ReadonlyMap<string, Persist>): string[] {
    const missing = new Set(parts.keys());
    for (let count = this.number(); count > 0; count--) {
      const name = this.text();
      const at = this.take(this.number());
      const persist = parts.get(name);
      if (persist) load(this.bytes.subarray(at, this.position), persist);
      missing.delete(name);
    }
    return [...missing];
  }

  private take(size: number): number {
    const at = this.position;
    this.position += size;
    if (!(size >= 0 && this.position <= this.bytes.length)) throw new InputError("it ends too early");
    return at;
  }
}

const writer = new Writer();

/** The bytes are valid until the next call. */
export function store(persist: Persist): Uint8Array {
  writer.length = 0;
  persist(writer);
  return writer.bytes.subarray(0, writer.length);
}

export function load(bytes: Uint8Array, persist: Persist): void {
  const reader = new Reader(bytes);
  persist(reader);
  if (reader.position < bytes.length) throw new InputError("it is longer than expected");
}

export function persistFlag(archive: Archive, value: boolean): boolean {
  return archive.number(Number(value)) === 1;
}

/** An array whose length is stored with it. */
export function persistVector(archive: Archive, values: Float64Array): Float64Array {
  const length = archive.number(values.length);
  const vector = archive.reading ? new Float64Array(length) : values;
  archive.array(vector);
  return vector;
}
