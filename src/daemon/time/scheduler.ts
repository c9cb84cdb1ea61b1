/** The daemon's monotonic time, and all of its timers. The subclasses decide when the process wakes for them. */
import { Clock, Timer } from "../../core/clock.js";

export abstract class Scheduler {
  protected readonly clock = new Clock(performance.now());
  protected stopped = false;
  private ringing = false;

  /** The alarms that one wake finds due ring within one call of `together`. */
  constructor(private readonly together = (work: () => void) => work()) {}

  /** The time of the input that is being handled. */
  get nowMs(): number {
    return this.clock.nowMs;
  }

  /** How long the process has waited with nothing to do. */
  get idleMs(): number {
    return performance.nodeTiming.idleTime;
  }

  /** Every input begins with this. Time stands still while alarms ring, or busy ones could keep the sockets unread. */
  readClock(): number {
    if (!this.ringing) this.clock.nowMs = this.timeOfInput();
    return this.clock.nowMs;
  }

  /** Returns the function that sets the alarm, or clears it with Infinity. It never rings early. */
  alarm(ring: (nowMs: number) => void): (atMs: number) => void {
    const timer = new Timer(this.clock, () => ring(this.clock.nowMs));
    return (atMs) => {
      if (timer.isSet && timer.key === atMs) return;
      timer.at(atMs);
      this.wakeFor(atMs);
    };
  }

  stop(): void {
    this.stopped = true;
  }

  protected abstract timeOfInput(): number;

  protected abstract wakeFor(atMs: number): void;

  protected ring(fireDueAlarms: () => void): void {
    this.ringing = true;
    this.together(fireDueAlarms);
    this.ringing = false;
  }
}
