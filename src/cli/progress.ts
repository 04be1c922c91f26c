const BAR_WIDTH = 24;
/** Work that ends sooner than this never shows a bar. */
const FIRST_DRAW_MS = 300;
const REDRAW_MS = 100;
const ERASE_LINE = "\r\x1b[K";

interface Terminal {
  readonly isTTY?: boolean;
  readonly columns?: number;
  write(text: string): unknown;
}

/** One line on a terminal, redrawn in place. It writes nothing to a file or a pipe. */
export class ProgressBar {
  private nextDraw = performance.now() + FIRST_DRAW_MS;
  private visible = false;

  constructor(private readonly terminal: Terminal = process.stderr) {}

  update(fraction: number, stage: string): void {
    if (!this.terminal.isTTY || performance.now() < this.nextDraw) return;
    this.nextDraw = performance.now() + REDRAW_MS;
    const done = Math.min(Math.max(fraction, 0), 1) || 0;
    const bar = "#".repeat(Math.floor(done * BAR_WIDTH)).padEnd(BAR_WIDTH, "-");
    const line = `[${bar}] ${String(Math.floor(100 * done)).padStart(3)}% ${stage}`;
    // A line that wraps could not be erased.
    this.terminal.write(ERASE_LINE + line.slice(0, (this.terminal.columns || 80) - 1));
    this.visible = true;
  }

  /** Call before anything else is printed. */
  clear(): void {
    if (this.visible) this.terminal.write(ERASE_LINE);
    this.visible = false;
  }
}
