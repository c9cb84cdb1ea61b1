import { Timer } from "../clock.js";
import type { Context } from "../context.js";
import type { Transmitter } from "../forwarding/transmitter.js";
import type { Link } from "../link.js";
import { PerLink } from "../per-link.js";
import { Adjacency, type LinkChange } from "./adjacency.js";
import { Stalls } from "./stalls.js";

/** Timers are always a little late; more than this is a stall. */
const STALL_MS = 2;
/** So many inputs while the hellos are overdue show more work than the host can be sure to do on time. */
const BACKLOG_INPUTS = 128;
/** While inputs keep their timer waiting, hellos are this many intervals apart. */
const LATE_HELLO_INTERVALS = 1.25;

/** Every link's adjacency, and the one timer that sends their hellos. */
export class Neighbors {
  private readonly perLink: PerLink<Adjacency>;
  private byIndex = new Map<number, Adjacency>();
  private readonly stalls = new Stalls();
  private readonly helloTimer: Timer;
  private hellosAtMs: number;
  private overdueInputs = 0;

  constructor(
    private readonly context: Context,
    transmitter: Transmitter,
    changed: (link: Link, change: LinkChange) => void,
  ) {
    const { clock, random, settings } = context;
    this.perLink = new PerLink(context, (link) => new Adjacency(context, transmitter, this.stalls, link, changed));
    this.reconfigured();
    this.hellosAtMs = clock.nowMs;
    this.helloTimer = new Timer(clock, () => this.tick());
    this.helloTimer.after(random.fraction() * settings.timers.helloMs);
  }

  get adjacencies(): readonly Adjacency[] {
    return this.perLink.all;
  }

  reconfigured(): void {
    this.byIndex = new Map(this.adjacencies.map((adjacency) => [adjacency.link.index, adjacency]));
  }

  at(index: number): Adjacency {
    const adjacency = this.byIndex.get(index);
    if (!adjacency) throw new RangeError(`router ${this.context.config.name} has no link ${index}`);
    return adjacency;
  }

  /** Called before time moves on to `nowMs`. A router that slept through a deadline cannot have heard anyone. */
  excuseStall(nowMs: number): void {
    const { clock, output, settings } = this.context;
    const overdueMs = nowMs - clock.deadlineMs;
    if (overdueMs <= STALL_MS) return;
    const lateMs = Math.min(overdueMs, nowMs - clock.nowMs);
    // A long run of inputs from one link keeps the timers and the other links waiting as a stall would.
    if (lateMs <= STALL_MS) {
      this.stalls.expect(overdueMs);
      return;
    }
    this.stalls.add(lateMs);
    for (const adjacency of this.adjacencies) adjacency.excuse(lateMs);
    if (lateMs > settings.timers.helloMs) output.emit({ type: "stalled", lateMs });
  }

  /**
   * Called for each input. A run of them on a busy host can outlast the neighbours' patience, so hellos leave from within
   * it. Silence is not judged here, since the other links have not been read.
   */
  keepAlive(): void {
    const { clock, settings } = this.context;
    if (clock.nowMs - this.helloTimer.key <= STALL_MS) return;
    if (++this.overdueInputs === BACKLOG_INPUTS) this.stalls.expect();
    else if (clock.nowMs - this.hellosAtMs < LATE_HELLO_INTERVALS * settings.timers.helloMs) return;
    this.hellosAtMs = clock.nowMs;
    for (const adjacency of this.adjacencies) adjacency.sendHello();
  }

  expectStalls(): void {
    this.stalls.expect();
  }

  private tick(): void {
    const { clock, settings } = this.context;
    // Counted from when the tick was due, so that late timers do not stretch the interval.
    const dueMs = this.helloTimer.key + settings.timers.helloMs;
    this.helloTimer.at(dueMs > clock.nowMs ? dueMs : clock.nowMs + settings.timers.helloMs);
    this.stalls.fade(settings.timers.helloMs);
    this.hellosAtMs = clock.nowMs;
    this.overdueInputs = 0;
    for (const adjacency of this.adjacencies) adjacency.tick();
  }
}
