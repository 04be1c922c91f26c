/** A list of symbols, or `"*"` for all of them, those that appear later included. */
export type Symbols = readonly string[] | "*";

/** What the user has asked for, kept so that it can be asked for again on the next connection. */
export class Subscriptions {
  #all = false;
  /** The symbols wanted or, under `"*"`, the ones left out. */
  readonly #listed = new Set<string>();

  get wanted(): Symbols {
    return this.#all ? "*" : [...this.#listed];
  }

  has(symbol: string): boolean {
    return this.#all !== this.#listed.has(symbol);
  }

  set(symbols: Symbols, wanted: boolean): void {
    // The service reads a "*" inside a list in the same way.
    if (symbols.includes("*")) {
      this.#all = wanted;
      this.#listed.clear();
      return;
    }
    for (const symbol of symbols) {
      if (wanted === this.#all) this.#listed.delete(symbol);
      else this.#listed.add(symbol);
    }
  }
}
