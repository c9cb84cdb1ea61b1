/** The one meter, for one receiver of one channel. It sees only delivered packets, and knows nothing about faults. */
import { serialDistance } from "../wire/ids.js";
import { Gaps } from "./gaps.js";

/** A place in a source's stream: `next` is the number of the packet that comes after it. */
export interface StreamPosition {
  readonly epoch: number;
  readonly next: number;
}

export interface Measures {
  /** Different packets: a second copy counts under `duplicates`. */
  readonly delivered: number;
  readonly lost: number;
  readonly duplicates: number;
  readonly reordered: number;
  readonly outageMs: number;
  readonly hitMs: number;
}

/** Plain data. Its `lost` has only the gaps that a later packet has revealed: see `againstSent`. */
export interface Reading extends Measures {
  readonly joined: boolean;
  /** The stream's packet interval: measured, unless the meter was told it. */
  readonly intervalMs: number;
  /** Since the last delivery, or the join if there has been none. Zero after a leave. */
  readonly silenceMs: number;
  /** After the highest packet delivered. Null until there has been one since the join. */
  readonly position: StreamPosition | null;
  /** The lowest packet delivered, if the receiver was still waiting for one when the meter restarted: see `fromStart`. */
  readonly first?: StreamPosition;
}

/** A packet that is later than this has already been counted by `confirmedLost`. */
const REORDER_GRACE_MS = 250;
/** Packets from before a source's restart may still be on their way, so a few epochs are remembered. */
const MAX_EPOCHS = 4;

/** One epoch of the stream. Its packets are given places on a line that does not wrap. */
interface Run {
  readonly epoch: number;
  /** The number that is expected next, and its place. */
  next: number;
  place: number;
  /** The lowest place that has been delivered or expected. */
  start: number;
  /** Whether packets from before `start` are outside the measurement. */
  readonly isMarked: boolean;
  readonly gaps: Gaps;
}

function startOf({ epoch, next, place, start }: Run): StreamPosition {
  return { epoch, next: (next - (place - start)) >>> 0 };
}

export class Meter {
  private run: Run | undefined;
  private readonly runs: Run[] = [];
  private readonly closed = { lost: 0, confirmedLost: 0, longestGap: 0 };
  private joined = true;
  private isWaiting = false;
  /** Where it restarted with no place in the stream: the run of its first packet, once that has come. */
  private opening: Run | "awaited" | undefined;
  private delivered = 0;
  private duplicates = 0;
  private reordered = 0;
  private longestWaitMs = 0;
  private paceMs = 0;
  private pacePackets = 0;

  /** The receiver is joined from `lastMs`. Give the `intervalMs` of a test stream; a real stream's is measured. */
  constructor(
    private lastMs: number,
    private readonly knownIntervalMs?: number,
  ) {}

  get intervalMs(): number {
    return this.knownIntervalMs ?? (this.pacePackets === 0 ? 0 : this.paceMs / this.pacePackets);
  }

  /** Returns the wait since the delivery before; 0 for the first after a join. */
  record(nowMs: number, epoch: number, sequence: number): number {
    const waitMs = this.isWaiting ? nowMs - this.lastMs : 0;
    if (waitMs > this.longestWaitMs) this.longestWaitMs = waitMs;
    this.lastMs = nowMs;
    this.isWaiting = true;

    const run = this.run?.epoch === epoch ? this.run : this.enterEpoch(epoch, sequence, waitMs);
    const ahead = serialDistance(sequence, run.next);
    if (ahead < 0) {
      this.recordEarlier(run, run.place + ahead, nowMs);
      return waitMs;
    }
    if (ahead > 0) run.gaps.add(run.place, run.place + ahead, nowMs);
    if (run.place > run.start) {
      this.paceMs += waitMs;
      this.pacePackets += ahead + 1;
    }
    run.place += ahead + 1;
    run.next = (sequence + 1) >>> 0;
    this.delivered++;
    return waitMs;
  }

  /** What the source sent while the receiver was away is not lost, and the time away is no outage. */
  leave(): void {
    this.closeRuns(0);
    this.run = undefined;
    if (this.opening === "awaited") this.opening = undefined;
    this.joined = false;
    this.isWaiting = false;
  }

  join(nowMs: number): void {
    if (this.joined) return;
    this.leave();
    this.joined = true;
    this.lastMs = nowMs;
  }

  /** A new meter, at zero, that measures the packets after the highest one delivered so far. */
  restarted(nowMs: number): Meter {
    const { position } = this;
    const meter = new Meter(nowMs, this.knownIntervalMs);
    meter.joined = this.joined;
    meter.paceMs = this.paceMs;
    meter.pacePackets = this.pacePackets;
    if (this.joined && position) {
      meter.openRun(position, true);
      meter.isWaiting = true;
    } else if (this.joined) meter.opening = "awaited";
    return meter;
  }

  read(nowMs: number): Reading {
    const { intervalMs, closed, runs, opening } = this;
    return {
      delivered: this.delivered,
      lost: runs.reduce((sum, { gaps }) => sum + gaps.missing, closed.lost),
      duplicates: this.duplicates,
      reordered: this.reordered,
      outageMs: Math.max(0, this.longestWaitMs - intervalMs),
      hitMs: Math.max(closed.longestGap, ...runs.map(({ gaps }) => gaps.longest)) * intervalMs,
      joined: this.joined,
      intervalMs,
      silenceMs: this.joined ? nowMs - this.lastMs : 0,
      position: this.position,
      first: typeof opening === "object" ? startOf(opening) : undefined,
    };
  }

  /** For a counter, which may never fall: a missing packet counts once it has had a moment to turn up. */
  confirmedLost(nowMs: number): number {
    return this.runs.reduce((sum, { gaps }) => sum + gaps.confirm(nowMs - REORDER_GRACE_MS), this.closed.confirmedLost);
  }

  get position(): StreamPosition | null {
    const newest = this.runs.at(-1);
    return newest ? { epoch: newest.epoch, next: newest.next } : null;
  }

  private recordEarlier(run: Run, place: number, nowMs: number): void {
    if (place < run.start) {
      if (run.isMarked) return;
      // The first packet after the join had overtaken this one.
      if (place + 1 < run.start) run.gaps.add(place + 1, run.start, nowMs);
      run.start = place;
    } else if (!run.gaps.fill(place)) {
      this.duplicates++;
      return;
    }
    this.delivered++;
    this.reordered++;
  }

  private enterEpoch(epoch: number, sequence: number, waitMs: number): Run {
    this.run = this.runs.find((run) => run.epoch === epoch);
    if (this.run) return this.run;
    // A source that restarted during this wait numbered from 0, and all of that was meant for us.
    // A higher number than the wait can explain is a straggler from an epoch before the join.
    const hasRestarted = this.runs.length > 0 && this.intervalMs > 0 && sequence * this.intervalMs <= 2 * waitMs + 1000;
    return this.openRun({ epoch, next: hasRestarted ? 0 : sequence }, false);
  }

  private openRun({ epoch, next }: StreamPosition, isMarked: boolean): Run {
    this.closeRuns(MAX_EPOCHS - 1);
    this.run = { epoch, next, place: 0, start: 0, isMarked, gaps: new Gaps() };
    this.runs.push(this.run);
    if (this.opening === "awaited") this.opening = this.run;
    return this.run;
  }

  private closeRuns(keep: number): void {
    for (const { gaps } of this.runs.splice(0, this.runs.length - keep)) {
      this.closed.lost += gaps.missing;
      this.closed.confirmedLost += gaps.confirm(Infinity);
      this.closed.longestGap = Math.max(this.closed.longestGap, gaps.longest);
    }
  }
}

/** Packets lost before a receiver's very first leave no gap. `start` is where the stream stood when the meter restarted. */
export function fromStart(reading: Reading, start: StreamPosition): Reading {
  const { first } = reading;
  return withLostRun(reading, first?.epoch === start.epoch ? serialDistance(first.next, start.next) : 0);
}

function withLostRun(reading: Reading, packets: number): Reading {
  if (packets <= 0) return reading;
  const { lost, outageMs, hitMs, intervalMs } = reading;
  const runMs = packets * intervalMs;
  return { ...reading, lost: lost + packets, outageMs: Math.max(outageMs, runMs), hitMs: Math.max(hitMs, runMs) };
}

/**
 * A stream that dies and stays dead leaves no gap, so a reading is completed with what the source
 * has `sent`, once nothing is in flight. `since` is where the stream stood when the receiver joined;
 * it matters only if nothing has been delivered since.
 */
export function againstSent(reading: Reading, sent: StreamPosition, since?: StreamPosition): Measures {
  const reached = reading.joined ? (reading.position ?? since) : undefined;
  const fromEpochStart = reached !== undefined && reached.epoch !== sent.epoch;
  const tail = fromEpochStart ? sent.next : serialDistance(sent.next, reached?.next ?? sent.next);
  const { delivered, lost, duplicates, reordered, outageMs, hitMs } = withLostRun(reading, tail);
  return { delivered, lost, duplicates, reordered, outageMs, hitMs };
}
