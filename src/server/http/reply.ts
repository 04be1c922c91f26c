import { type ServerResponse, STATUS_CODES } from "node:http";
import type { Duplex } from "node:stream";

export interface Reply {
  readonly status: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string | Buffer;
}

const COMMON_HEADERS = {
  "cache-control": "no-store",
  "content-security-policy": "default-src 'none'; frame-ancestors 'none'",
  "referrer-policy": "no-referrer",
  "x-content-type-options": "nosniff",
};

export function content(type: string, body: string | Buffer, headers: Reply["headers"] = {}): Reply {
  return { status: 200, headers: { "content-type": type, ...headers }, body };
}

export function json(value: unknown, headers?: Reply["headers"]): Reply {
  return content("application/json; charset=utf-8", JSON.stringify(value), headers);
}

export function failure(status: number, error: string, headers?: Reply["headers"]): Reply {
  return { ...json({ error }, headers), status };
}

function headersOf({ headers, body }: Reply): Record<string, string | number> {
  return { ...COMMON_HEADERS, "content-length": Buffer.byteLength(body), ...headers };
}

export function send(response: ServerResponse, reply: Reply): void {
  response.writeHead(reply.status, headersOf(reply)).end(reply.body);
}

/** Node hands over a bare socket for an upgrade, so the refusal is written by hand. */
export function refuseUpgrade(socket: Duplex, reply: Reply): void {
  const headers = Object.entries({ ...headersOf(reply), connection: "close" }).map((pair) => pair.join(": "));
  const lines = [`HTTP/1.1 ${reply.status} ${STATUS_CODES[reply.status]}`, ...headers, "", reply.body];
  socket.on("error", () => socket.destroy());
  socket.end(lines.join("\r\n"), () => socket.destroy());
}
