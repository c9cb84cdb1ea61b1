import { getHeapStatistics } from "node:v8";
import type { Scheduler } from "./scheduler.js";

/** Long enough that one recovery does not fill it. */
const PERIOD_MS = 250;
const BUSY_SHARE = 0.6;
/** Thousands of channels make such a heap, and its full collection can take longer than the hellos allow. */
const LARGE_HEAP_BYTES = 48 * 1024 * 1024;

/** Watches for the signs that this process may soon stall: an event loop that seldom waits, or a large heap. */
export class Strain {
  private sinceMs = performance.now();
  private idleBeforeMs: number;

  constructor(private readonly scheduler: Scheduler) {
    this.idleBeforeMs = scheduler.idleMs;
  }

  /** True once at the end of each period that had one of them. */
  isShown(nowMs: number): boolean {
    const periodMs = nowMs - this.sinceMs;
    if (periodMs < PERIOD_MS) return false;
    const { idleMs } = this.scheduler;
    const busyMs = periodMs - (idleMs - this.idleBeforeMs);
    this.sinceMs = nowMs;
    this.idleBeforeMs = idleMs;
    return busyMs > BUSY_SHARE * periodMs || getHeapStatistics().used_heap_size > LARGE_HEAP_BYTES;
  }
}
