import fc from "fast-check";
import { expect, it } from "vitest";
import { z } from "zod";
import { encodeTick, tickDecoder, tickFormatShape } from "../../src/pipeline/decode.js";

const formatOf = (settings = {}) => z.object(tickFormatShape).parse(settings);
const messageOf = (text, key = null) => ({ value: Buffer.from(text), key, offset: 7 });
const decoder = tickDecoder(formatOf());
const decode = (text) => decoder(messageOf(text));
const TIME = 1_381_152_601_031;

it.each([
  [`{"symbol":"IBM","time":${TIME},"price":181.85,"size":100,"id":5}`, { price: 181.85, size: 100, id: "5" }],
  [`{ "price": "1.5e2", "time": "${TIME}", "symbol": "IBM", "venue": {"a": [1]} }`, { price: 150 }],
  ['{"symbol":"IBM","time":"2013-10-07T09:30:01.031-04:00","bid":1,"ask":2}', { price: 1.5 }],
  [`{"symbol":"IBM","time":${TIME},"price":1,"id":9007199254740993,"size":-1}`, { id: undefined, size: undefined }],
])("reads %s", (text, fields) => {
  expect(decode(text)).toMatchObject({ symbol: "IBM", time: TIME, origin: 7, ...fields });
});

it("takes the key for a missing symbol", () => {
  expect(decoder(messageOf(`{"time":${TIME},"price":1}`, Buffer.from("IBM"))).symbol).toBe("IBM");
});

it.each([
  ["", "malformed"],
  ["null", "malformed"],
  [`{"symbol":"A","time":${TIME},"price":NaN}`, "malformed"],
  [`{"time":${TIME},"price":1}`, "missing-field"],
  [`{"symbol":"A","time":${TIME},"bid":1}`, "missing-field"],
  [`{"symbol":7,"time":${TIME},"price":1}`, "bad-symbol"],
  ['{"symbol":"A","time":"2013-10-07T09:30:01","price":1}', "bad-time"],
  [`{"symbol":"A","time":${TIME},"price":""}`, "bad-price"],
  [`{"symbol":"A","time":${TIME},"price":1e999}`, "bad-price"],
  [`{"symbol":"A","time":${TIME},"bid":-1,"ask":3}`, "bad-price"],
])("rejects %j as %s", (raw, reason) => {
  expect(decode(raw)).toMatchObject({ reason, raw, origin: 7 });
});

it.each(["s", "ms", "us", "ns"])("reads back what it writes, with times in %s", (timeUnit) => {
  const tick = fc.record({
    symbol: fc.string({ minLength: 1, unit: "grapheme" }),
    time: fc.integer({ min: 1e11, max: 4e12 }),
    price: fc.double({ min: 1e-12, max: 1e12, noNaN: true }),
  });
  const format = formatOf({ timeUnit, fields: { symbol: "s", price: "p" } });
  const read = tickDecoder(format);
  const property = fc.property(tick, (written) => {
    expect(read(messageOf(encodeTick(written, format)))).toMatchObject(written);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

it("turns any JSON or bytes into a sound tick or a rejection", () => {
  const fields = fc.dictionary(fc.constantFrom("symbol", "time", "price", "bid", "ask", "size", "id"), fc.jsonValue());
  const property = fc.property(fc.oneof(fields.map(JSON.stringify), fc.uint8Array()), (input) => {
    const result = decode(input);
    return "reason" in result || (result.price > 0 && Number.isFinite(result.price + result.time));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
