import { Scheduler } from "./scheduler.js";

/** Node fires at once a timer that is set further ahead than it can count. */
const MAX_WAIT_MS = 60_000;
/** A timer that is later than this may have slept through datagrams. */
const STALL_MS = 2;

/** Wakes for each datagram, and for each alarm with one timer of Node's. */
export class PromptScheduler extends Scheduler {
  private timeout: NodeJS.Timeout | undefined;
  private wakeAtMs = Infinity;

  override stop(): void {
    super.stop();
    clearTimeout(this.timeout);
  }

  protected timeOfInput(): number {
    return performance.now();
  }

  protected wakeFor(atMs: number): void {
    if (atMs < this.wakeAtMs) this.sleep();
  }

  private sleep(): void {
    clearTimeout(this.timeout);
    this.wakeAtMs = this.clock.deadlineMs;
    if (this.stopped) return;
    const waitMs = Math.min(Math.ceil(this.wakeAtMs - performance.now()), MAX_WAIT_MS);
    if (waitMs > 0) this.timeout = setTimeout(this.wake, waitMs);
    else this.ringAfterReading();
  }

  private readonly wake = (): void => {
    if (performance.now() - this.wakeAtMs > STALL_MS) this.ringAfterReading();
    else this.ringAlarms();
  };

  /** Node reads its sockets between timers and immediates, so after a stall the waiting hellos come first. */
  private ringAfterReading(): void {
    this.wakeAtMs = -Infinity;
    setImmediate(this.ringAlarms);
  }

  private readonly ringAlarms = (): void => {
    if (this.stopped) return;
    this.wakeAtMs = -Infinity;
    this.readClock();
    this.ring(this.fireDueAlarms);
    this.sleep();
  };

  private readonly fireDueAlarms = (): void => this.clock.fireDueTimers();
}
