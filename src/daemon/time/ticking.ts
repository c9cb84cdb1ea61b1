import { LEAST_FULL_TURN } from "../datagrams/socket.js";
import { Scheduler } from "./scheduler.js";

/**
 * Wakes once a tick, reads what has come, and rings the alarms that have fallen due. A wake finds the caches cold and
 * costs as much as dozens of packets do, so many routers on one machine can afford few.
 *
 * The router's time runs up to a tick behind. A datagram is dated at the start of the tick in which it came, and an
 * alarm at the time that it was set for. So the wait is no stall, and on an emulated link that is longer than a tick
 * it is taken out of the delay.
 */
export class TickingScheduler extends Scheduler {
  private readonly neverSignalled = new Int32Array(new SharedArrayBuffer(4));
  private tickAtMs = performance.now();
  private sleptMs = 0;
  private inputs = 0;

  constructor(
    private readonly tickMs: number,
    together?: (work: () => void) => void,
  ) {
    super(together);
    setImmediate(this.turn);
  }

  override get idleMs(): number {
    return super.idleMs + this.sleptMs;
  }

  protected timeOfInput(): number {
    this.inputs++;
    return Math.max(this.clock.nowMs, performance.now() - this.tickMs);
  }

  protected wakeFor(): void {}

  /** Node has just read its sockets, and with an immediate waiting it will not sleep by itself. */
  private readonly turn = (): void => {
    if (this.stopped) return;
    this.ring(this.fireDueAlarms);
    setImmediate(this.turn);
    if (this.inputs < LEAST_FULL_TURN) this.sleep();
    this.inputs = 0;
  };

  private readonly fireDueAlarms = (): void => {
    const { clock } = this;
    for (const realMs = performance.now(); clock.deadlineMs <= realMs; clock.fireDueTimers()) {
      clock.nowMs = Math.max(clock.nowMs, clock.deadlineMs, realMs - this.tickMs);
    }
  };

  /** It blocks the thread, since a datagram would wake the event loop. */
  private sleep(): void {
    const fromMs = performance.now();
    this.tickAtMs = Math.max(this.tickAtMs + this.tickMs, fromMs);
    Atomics.wait(this.neverSignalled, 0, 0, this.tickAtMs - fromMs);
    this.sleptMs += performance.now() - fromMs;
  }
}
