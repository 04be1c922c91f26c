const SHOWN = 60;

/** Control characters as escapes, so that outside text cannot steer a terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}]/gu, (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** Outside text as it appears in a message. */
export function quote(text: string): string {
  return `"${printable(text.length > SHOWN ? `${text.slice(0, SHOWN)}...` : text)}"`;
}
