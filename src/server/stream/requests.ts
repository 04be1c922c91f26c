import { z } from "zod";
import type { ClientRequest, StreamError } from "../../protocol/stream.js";

const MAX_SYMBOL_LENGTH = 256;
const MAX_THROTTLE = 60_000;

const symbols = z
  .union([z.literal("*"), z.array(z.string().min(1).max(MAX_SYMBOL_LENGTH))], 'expected "*" or a list of symbols')
  .transform((given) => (given === "*" || given.includes("*") ? "*" : given));

/** Unknown fields are ignored, so that a newer client can talk to an older server. */
const request = z.discriminatedUnion(
  "type",
  [
    z.object({
      type: z.literal("subscribe"),
      symbols,
      alertsAfter: z.string().optional(),
      alertsSince: z.number().optional(),
      throttleMs: z.number().min(0).max(MAX_THROTTLE).optional(),
    }),
    z.object({ type: z.literal("unsubscribe"), symbols }),
    z.object({ type: z.literal("ping") }),
  ],
  "expected an object whose type is subscribe, unsubscribe or ping",
);

export function readRequest(text: string): ClientRequest | StreamError {
  try {
    return request.parse(JSON.parse(text));
  } catch (error) {
    const [issue] = error instanceof z.ZodError ? error.issues : [];
    return { type: "error", message: issue ? [...issue.path, issue.message].join(": ") : "expected JSON" };
  }
}
