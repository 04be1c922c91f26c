import { readdir, readFile } from "node:fs/promises";
import { extname } from "node:path";
import { content, type Reply } from "./reply.js";

const FOLDER = new URL("../../../dist/dashboard/", import.meta.url);

const TYPES = new Map([
  [".html", "text/html; charset=utf-8"],
  [".js", "text/javascript; charset=utf-8"],
  [".css", "text/css; charset=utf-8"],
  [".svg", "image/svg+xml"],
]);

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join("; ");

/** The dashboard's files by path. They are read once, so that no request ever names a file on disk. */
export async function loadDashboard(): Promise<ReadonlyMap<string, Reply>> {
  const files = new Map<string, Reply>();
  // After a bare `tsc` there is no page, and the other routes do not need it.
  for (const name of await readdir(FOLDER).catch(() => [])) {
    const type = TYPES.get(extname(name));
    if (!type) continue;
    const body = await readFile(new URL(name, FOLDER));
    files.set(name === "index.html" ? "/" : `/${name}`, content(type, body, { "content-security-policy": POLICY }));
  }
  return files;
}
