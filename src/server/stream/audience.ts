import type { Client } from "./client.js";
import type { Frame } from "./frame.js";

/** Who subscribes to what, and the fan-out to them. */
export class Audience {
  private readonly ofAll = new Set<Client>();
  /** Holds no client that is in `ofAll`, so none gets a frame twice. */
  private readonly bySymbol = new Map<string, Set<Client>>();

  get isEmpty(): boolean {
    return this.ofAll.size === 0 && this.bySymbol.size === 0;
  }

  follows(client: Client, symbol: string): boolean {
    return this.ofAll.has(client) || client.symbols.has(symbol);
  }

  add(client: Client, symbols: readonly string[] | "*"): void {
    if (this.ofAll.has(client)) return;
    if (symbols === "*") {
      this.remove(client, "*");
      this.ofAll.add(client);
      return;
    }
    for (const symbol of symbols) {
      client.symbols.add(symbol);
      this.bySymbol.set(symbol, (this.bySymbol.get(symbol) ?? new Set<Client>()).add(client));
    }
  }

  remove(client: Client, symbols: readonly string[] | "*"): void {
    if (symbols === "*") this.ofAll.delete(client);
    for (const symbol of symbols === "*" ? client.symbols : symbols) {
      client.symbols.delete(symbol);
      const followers = this.bySymbol.get(symbol);
      if (followers?.delete(client) && followers.size === 0) this.bySymbol.delete(symbol);
    }
  }

  /** One write to each client's socket, however many frames it gets. */
  broadcast(frames: readonly Frame[]): void {
    let bytes: Buffer | undefined;
    const joined = () => (bytes ??= Buffer.concat(frames.map((frame) => frame.bytes)));
    for (const client of this.ofAll) {
      client.sendAll(frames, joined);
      client.outbox.flush();
    }
    const reached = new Set<Client>();
    for (const frame of frames) {
      for (const client of this.bySymbol.get(frame.symbol ?? "") ?? []) {
        client.send(frame);
        reached.add(client);
      }
    }
    for (const client of reached) client.outbox.flush();
  }
}
