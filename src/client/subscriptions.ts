/** A list of symbols, or `"*"` for all of them, those that appear later included. */
export type Symbols = readonly string[] | "*";

/** A `"*"` inside a list means all, as it does to the service. A bare symbol would be taken letter by letter. */
export function readSymbols(given: Symbols): Symbols {
  if (given !== "*" && !Array.isArray(given)) {
    throw new TypeError(`expected a list of symbols or "*", got ${JSON.stringify(given)}`);
  }
  return given.includes("*") ? "*" : given;
}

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
    if (symbols === "*") {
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
