/** The data or state handed to tickvol cannot be used. The message names the cause; the CLI exits with 1. */
export class InputError extends Error {
  override readonly name = "InputError";
}

/** An argument or a setting is wrong. The message says what was expected; the CLI exits with 2. */
export class UsageError extends Error {
  override readonly name = "UsageError";
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
