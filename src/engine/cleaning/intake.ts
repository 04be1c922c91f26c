import type { Tick } from "../../protocol/ticks.js";
import { type Archive, persistFlag } from "../archive.js";
import type { Output } from "../output.js";
import { RecentIds } from "./recent-ids.js";
import { ReorderBuffer } from "./reorder-buffer.js";

/** The first stop for an instrument's ticks: it drops repeated trades, and puts the rest in order if asked to. */
export class Intake {
  private ids: RecentIds | undefined;
  private readonly reorder: ReorderBuffer;

  constructor(
    reorderWindow: number,
    private readonly release: (tick: Tick, output: Output) => void,
  ) {
    this.reorder = new ReorderBuffer(reorderWindow);
  }

  add(tick: Tick, output: Output): void {
    if (tick.id !== undefined) {
      this.ids ??= new RecentIds();
      if (!this.ids.add(String(tick.id))) {
        output.reject(tick, "duplicate", "its trade id has been seen before");
        return;
      }
    }
    if (!this.reorder.active) this.release(tick, output);
    else for (const due of this.reorder.add(tick)) this.release(due, output);
  }

  persist(archive: Archive, symbol: string): void {
    if (persistFlag(archive, this.ids !== undefined)) {
      this.ids ??= new RecentIds();
      this.ids.persist(archive);
    }
    this.reorder.persist(archive, symbol);
  }
}
