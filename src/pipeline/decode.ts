import { z } from "zod";
import type { Rejection, RejectReason, Tick } from "../protocol/ticks.js";
import { FlatJsonReader } from "./flat-json.js";

const field = (name: string) => z.string().min(1).max(64).default(name);

/** How ticks are written as JSON, as a part of the configuration. */
export const tickFormatShape = {
  fields: z
    .strictObject({
      symbol: field("symbol"),
      time: field("time"),
      price: field("price"),
      bid: field("bid"),
      ask: field("ask"),
      size: field("size"),
      id: field("id"),
    })
    .refine((fields) => new Set(Object.values(fields)).size === Object.keys(fields).length, "expected distinct names")
    .prefault({}),
  timeUnit: z.enum(["s", "ms", "us", "ns"]).default("ms"),
  maxTickBytes: z.int().min(64).max(1_048_576).default(4096),
};

export type TickFormat = z.output<z.ZodObject<typeof tickFormatShape>>;

export interface TickMessage {
  readonly offset: number;
  readonly key: Buffer | null;
  readonly value: Buffer | null;
}

export type TickDecoder = (message: TickMessage) => Tick | Rejection;

const FIELDS = ["symbol", "time", "price", "bid", "ask", "size", "id"] as const;
const UNITS_PER_MILLISECOND = { s: 1e-3, ms: 1, us: 1e3, ns: 1e6 };
/** Doubles hold today's times to a quarter of a microsecond, so a whole millisecond can come out a hair short. */
const ROUNDING_SLACK = 5e-4;
const MAX_RAW_BYTES = 1024;
const MAX_ID_LENGTH = 128;
const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const ISO_TIME_WITH_ZONE = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,9})?(Z|[+-]\d\d:\d\d)$/;

type Problem = readonly [reason: RejectReason, detail: string];

const isAbsent = (value: unknown) => value === undefined || value === null;
const isPrice = (value: number) => value > 0 && value < Infinity;

function toNumber(value: unknown): number {
  if (typeof value === "number") return value;
  return typeof value === "string" && DECIMAL.test(value) ? Number(value) : Number.NaN;
}

function toMilliseconds(value: unknown, unit: TickFormat["timeUnit"]): number {
  if (typeof value === "string" && ISO_TIME_WITH_ZONE.test(value)) return Date.parse(value);
  const time = toNumber(value);
  return unit === "ms" ? time : Math.floor(time / UNITS_PER_MILLISECOND[unit] + ROUNDING_SLACK);
}

function midPrice(bid: number, ask: number): number {
  return isPrice(bid) && isPrice(ask) ? (bid + ask) / 2 : Number.NaN;
}

/** JSON.parse rounds numbers past 2^53, after which distinct trades would pass for duplicates. */
function toTradeId(value: unknown): string | undefined {
  if (Number.isSafeInteger(value)) return String(value);
  return typeof value === "string" && value !== "" && value.length <= MAX_ID_LENGTH ? value : undefined;
}

function parseFields(value: Buffer, names: readonly string[]): unknown[] | undefined {
  try {
    const parsed = JSON.parse(value.toString());
    if (typeof parsed !== "object" || parsed === null || Array.isArray(parsed)) return undefined;
    return names.map((name) => (Object.hasOwn(parsed, name) ? parsed[name] : undefined));
  } catch {
    return undefined;
  }
}

/** The values are in the order of `FIELDS`. */
function toTick(values: readonly unknown[], message: TickMessage, { fields, timeUnit }: TickFormat): Tick | Problem {
  const [givenSymbol, givenTime, givenPrice, bid, ask, givenSize, id] = values;
  const symbol = givenSymbol ?? message.key?.toString();
  if (isAbsent(symbol)) return ["missing-field", `there is no "${fields.symbol}", and no key to stand for it`];
  if (typeof symbol !== "string" || symbol === "") return ["bad-symbol", `"${fields.symbol}" is empty or is not text`];

  if (isAbsent(givenTime)) return ["missing-field", `there is no "${fields.time}"`];
  const time = toMilliseconds(givenTime, timeUnit);
  if (!Number.isFinite(time)) return ["bad-time", `"${fields.time}" is neither a number nor an ISO time with its zone`];

  const quoted = isAbsent(givenPrice);
  if (quoted && (isAbsent(bid) || isAbsent(ask))) {
    return ["missing-field", `there is no "${fields.price}", nor both "${fields.bid}" and "${fields.ask}"`];
  }
  const price = quoted ? midPrice(toNumber(bid), toNumber(ask)) : toNumber(givenPrice);
  if (!isPrice(price)) {
    return ["bad-price", `"${quoted ? `${fields.bid}" or "${fields.ask}` : fields.price}" is not a positive number`];
  }

  const size = toNumber(givenSize);
  return {
    symbol,
    time,
    price,
    size: size >= 0 && size < Infinity ? size : undefined,
    id: toTradeId(id),
    origin: message.offset,
  };
}

/** Checks a tick's form. Whether its symbol, time and price make sense for the instrument is the engine's to say. */
export function tickDecoder(format: TickFormat): TickDecoder {
  const names = FIELDS.map((name) => format.fields[name]);
  const flat = new FlatJsonReader(names);
  const read = (message: TickMessage): Tick | Problem => {
    const { value } = message;
    if (value === null) return ["malformed", "the message has no value"];
    if (value.length > format.maxTickBytes) {
      return ["oversized", `the message has ${value.length} bytes, and the limit is ${format.maxTickBytes}`];
    }
    const values = flat.read(value) ?? parseFields(value, names);
    return values ? toTick(values, message, format) : ["malformed", "the message is not a JSON object"];
  };
  return (message) => {
    const result = read(message);
    if ("symbol" in result) return result;
    const raw = message.value?.toString("utf8", 0, MAX_RAW_BYTES) ?? "";
    return { reason: result[0], detail: result[1], origin: message.offset, raw };
  };
}

/** The JSON that `tickDecoder` reads back under the same format. */
export function encodeTick({ symbol, time, price, size, id }: Tick, { fields, timeUnit }: TickFormat): string {
  return JSON.stringify({
    [fields.symbol]: symbol,
    [fields.time]: timeUnit === "s" ? time / 1000 : time * UNITS_PER_MILLISECOND[timeUnit],
    [fields.price]: price,
    [fields.size]: size,
    [fields.id]: id,
  });
}
