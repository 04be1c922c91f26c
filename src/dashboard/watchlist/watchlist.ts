import { byId, setMessage } from "../dom.js";
import type { Session } from "../state/session.js";
import { arrange } from "./order.js";
import { Row } from "./row.js";
import { SortHeader } from "./sort-header.js";
import { VirtualList } from "./virtual-list.js";

/** Rows that swapped places with every forecast could be neither read nor clicked. */
const RESORT_MS = 3000;

export interface WatchlistActions {
  /** The user has moved onto an instrument. */
  browse(symbol: string): void;
  /** The user has picked it. */
  open(symbol: string): void;
}

export class Watchlist {
  readonly #session: Session;
  readonly #actions: WatchlistActions;
  readonly #search = byId<HTMLInputElement>("search");
  readonly #box = byId("rows");
  readonly #header = new SortHeader(byId("sort"), () => this.#startOver());
  readonly #list = new VirtualList(
    this.#box,
    () => this.#createRow(),
    () => this.#draw(),
  );
  #symbols: readonly string[] = [];
  #firing: ReadonlySet<string> = new Set();
  #arranged = { at: 0, size: 0 };

  constructor(session: Session, actions: WatchlistActions) {
    this.#session = session;
    this.#actions = actions;
    this.#search.addEventListener("input", () => this.#startOver());
    for (const target of [this.#search, this.#box]) target.addEventListener("keydown", (event) => this.#press(event));
  }

  get first(): string | undefined {
    return this.#symbols[0];
  }

  render(firing: ReadonlySet<string>): void {
    const { quotes } = this.#session.market;
    const due = Date.now() - this.#arranged.at > RESORT_MS && !this.#isPointedAt();
    const changed = quotes.size !== this.#arranged.size || !this.#symbols.every((symbol) => quotes.has(symbol));
    if (due || changed) this.#arrange();
    this.#firing = firing;
    this.#draw();
  }

  focusSearch(): void {
    this.#search.focus();
    this.#search.select();
  }

  /** Moves the selection by so many rows, stopping at either end. */
  step(rows: number): void {
    const index = Math.max(0, Math.min(this.#selectedIndex + rows, this.#symbols.length - 1));
    if (this.#symbols.length === 0) return;
    this.#actions.browse(this.#symbols[index]);
    this.#list.reveal(index);
  }

  get #selectedIndex(): number {
    return this.#symbols.indexOf(this.#session.track?.symbol ?? "");
  }

  /** A touch leaves `:hover` behind for good, so it counts only where there is a real pointer. */
  #isPointedAt(): boolean {
    return matchMedia("(hover: hover)").matches && this.#box.matches(":hover");
  }

  #arrange(): void {
    const { quotes } = this.#session.market;
    this.#symbols = arrange(quotes.values(), this.#search.value, this.#header.order);
    this.#arranged = { at: Date.now(), size: quotes.size };
  }

  #startOver(): void {
    this.#arrange();
    this.#list.reveal(0);
    this.#draw();
  }

  #draw(): void {
    const { market, track } = this.#session;
    const rows = this.#list.layOut(this.#symbols.length);
    for (const [index, row] of rows) {
      const symbol = this.#symbols[index];
      const quote = market.quotes.get(symbol);
      if (quote) row.show(quote, { selected: symbol === track?.symbol, firing: this.#firing.has(symbol) });
    }
    this.#box.setAttribute("aria-activedescendant", rows.get(this.#selectedIndex)?.node.id ?? "");
    const whyEmpty = market.quotes.size > 0 ? "No symbol matches." : "Waiting for the first tick.";
    setMessage(byId("no-rows"), market.listed && this.#symbols.length === 0 ? whyEmpty : "");
  }

  #createRow(): Row {
    const row = new Row();
    row.node.addEventListener("click", () => row.quote && this.#actions.open(row.quote.symbol));
    return row;
  }

  #press(event: KeyboardEvent): void {
    const page = this.#list.pageSize;
    const ends = event.target === this.#box ? { Home: -Infinity, End: Infinity } : {};
    const steps = new Map(Object.entries({ ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, ...ends }));
    const rows = steps.get(event.key);
    if (rows !== undefined) this.step(rows);
    else if (event.key === "Enter") this.#pick();
    else if (event.key === "Escape") this.#clearSearch();
    else return;
    event.preventDefault();
  }

  #pick(): void {
    if (this.#symbols.length === 0) return;
    this.#box.focus();
    this.#actions.open(this.#symbols[Math.max(0, this.#selectedIndex)]);
  }

  #clearSearch(): void {
    this.#search.value = "";
    this.#startOver();
    this.#box.focus();
  }
}
