import { serialDistance } from "../../wire/ids.js";
import { MAX_WINDOW_PACKETS } from "../../wire/limits.js";
import type { Data, Range, Tail } from "../../wire/messages.js";
import type { Context } from "../context.js";
import type { Fanout } from "../forwarding/fanout.js";
import type { Transmitter } from "../forwarding/transmitter.js";
import type { Link } from "../link.js";
import type { Channel } from "../multicast/channel.js";
import type { PerLink } from "../per-link.js";
import { Asker } from "./asker.js";
import type { Gap } from "./gaps.js";
import type { History } from "./history.js";
import { Playout } from "./playout.js";
import type { Resender } from "./resender.js";
import { Stock } from "./stock.js";
import { TailWatch } from "./tail.js";
import type { Turnstile } from "./turnstile.js";

/** A packet that has only been overtaken gets this long, or two packet intervals, before it is asked for. */
const MIN_REORDER_MS = 2;
const MAX_REORDER_MS = 10;
/** A backlog never drains slower than this, however slow its stream is. */
const MAX_CATCH_UP_INTERVAL_MS = 1;
/** A stream that is this young is fetched from its start, whenever the router joined. */
const OPENING_PACKETS = 16;
/** No router keeps a packet that is further behind its newest. */
const SPAN_PACKETS = 2 * MAX_WINDOW_PACKETS;
/** No copy comes this long, and two windows, after the last new packet. */
const LATEST_COPY_MS = 2000;

/** What the streams of one router share. */
export interface StreamServices {
  readonly context: Context;
  readonly transmitter: Transmitter;
  readonly fanout: Fanout;
  readonly history: History;
  readonly resenders: PerLink<Resender>;
  readonly requests: Turnstile;
  readonly tails: Turnstile;
}

/** One epoch of one channel at one router. A packet's position is its number, unwrapped and counted from the first seen. */
export class Stream {
  readonly asker: Asker;
  readonly tail: TailWatch;
  readonly playout: Playout;
  readonly stock: Stock;
  readonly previousEpoch: number | undefined;
  /** False while the router knows of the stream only from a neighbour's request. */
  started = false;
  private highest = 0;
  private windowPackets = 1;

  constructor(
    private readonly services: StreamServices,
    readonly channel: Channel,
    readonly epoch: number,
    private readonly origin: number,
    previous: Stream | undefined,
  ) {
    this.asker = new Asker(services.context, services.transmitter, services.requests, this);
    this.tail = new TailWatch(services.context, services.tails, () => this.announceTail());
    this.playout = new Playout(services.context, this);
    this.stock = new Stock(services, this);
    this.previousEpoch = previous?.started ? previous.epoch : undefined;
  }

  get lastSequence(): number | undefined {
    return this.started ? this.sequenceAt(this.highest) : undefined;
  }

  /** The mean time between two packets, and at most a window. */
  get intervalMs(): number {
    return this.services.context.settings.recoveryWindowMs / this.windowPackets;
  }

  /** The time between two packets of a backlog. */
  get catchUpIntervalMs(): number {
    return Math.min(MAX_CATCH_UP_INTERVAL_MS, this.intervalMs / this.services.context.settings.catchUpFactor);
  }

  sequenceAt(position: number): number {
    return (this.origin + position) >>> 0;
  }

  /**
   * False for a number so far back that it must have wrapped while this router was cut off, and for a live
   * packet that is too late to be a copy: then the router's newest number was a false one.
   */
  covers({ sequence, settled }: Data): boolean {
    const behind = this.highest - this.positionOf(sequence);
    if (behind > SPAN_PACKETS) return false;
    if (behind <= 0 || !settled || !this.started) return true;
    return this.tail.silentMs < LATEST_COPY_MS + 2 * this.services.context.settings.recoveryWindowMs;
  }

  lacksBefore(sequence: number): boolean {
    return this.firstLackingFrom(-Infinity) < this.positionOf(sequence);
  }

  /** The start of the next gap, or else the position that is expected next. */
  firstLackingFrom(position: number): number {
    return this.asker.own.from(position)?.first ?? this.highest + 1;
  }

  receive(from: Link | undefined, packet: Data): void {
    const position = this.positionOf(packet.sequence);
    const isNewest = this.started ? position > this.highest : !packet.resent;
    if (isNewest) this.advance(position, position, packet.windowPackets);
    const missed = isNewest ? undefined : this.asker.own.fill(position);
    const fetched = this.asker.fetches.fill(position);
    const { context, fanout, history } = this.services;
    if (!isNewest && !missed && !fetched) {
      context.counters.drop("duplicate");
      return;
    }

    this.stock.add(position, packet);
    this.channel.packets++;
    if ((missed ?? fetched)?.asked) context.counters.recoveredPackets++;
    if (isNewest) {
      fanout.forward(this.channel, from, packet);
    } else {
      const links = missed ? this.channel.outputs : (fetched?.askers ?? []);
      for (const link of links) if (link !== from) this.stock.resend(link, position, !missed);
    }
    // A slower path is bringing this gap's packets by itself.
    if (missed && !packet.resent) missed.askAtMs = context.clock.nowMs + this.tail.quietMs;
    if (this.asker.own.isFull) this.giveUp((gap) => gap === this.asker.own.all[0]);
    if (missed && missed.first === missed.end && this.firstLackingFrom(position - 1) >= position)
      this.reportHold(missed);
    if (this.isPlaying) this.playout.arrived(position, packet);
    else this.playout.skipTo(this.highest + 1);
    history.trim();
  }

  handleTail(tail: Tail): void {
    const position = this.positionOf(tail.sequence);
    if (this.started && position <= this.highest) return;
    this.advance(position, position + 1, tail.windowPackets);
    this.release();
    this.announceTail();
  }

  /** What is newer than the router's own newest will come by itself. */
  serve(link: Link, { first, count }: Range): void {
    const start = this.positionOf(first);
    const end = this.started ? Math.min(start + count, this.highest + 1) : start + count;
    for (let position = start; position < end; ) {
      const isKept = this.stock.addressOf(position) !== undefined;
      if (isKept) this.stock.resend(link, position, true);
      position = isKept || this.channel.isSource ? position + 1 : this.asker.fetch(position, link);
    }
  }

  /** A slow stream's next packet would be long in showing what a failed link has lost. Its newest shows that now. */
  linkFailed(link: Link): void {
    const isDoubtful = this.services.context.clock.nowMs - this.tail.silentMs >= link.doubtfulSinceMs;
    if (isDoubtful && this.intervalMs > MAX_REORDER_MS) this.stock.resend(link, this.highest, false);
  }

  /** Gaps end in the order in which they were seen, which is that of their positions. */
  giveUp(isOver: (gap: Gap) => boolean): void {
    for (const gap of this.asker.own.takeWhile(isOver)) {
      this.passOver(gap.first, gap.end);
      this.reportHold(gap);
    }
    this.release();
  }

  /** The history drops a packet. If the receiver still waits for it, the gaps before it cost less than it would. */
  forget(position: number, address: number): void {
    if (this.stock.addressOf(position) !== address) return;
    if (this.isPlaying && position >= this.playout.next && position <= this.highest) this.playBefore(position + 1);
    this.stock.forget(position);
  }

  channelChanged(): void {
    this.asker.routeChanged();
    this.release();
  }

  /** The receiver, if there still is one, gets all that has come. */
  close(): void {
    if (this.isPlaying) this.playBefore(this.highest + 1);
    this.started = false;
    this.playout.skipTo(this.highest + 1);
    this.asker.close();
    this.tail.close();
  }

  private get isPlaying(): boolean {
    return this.started && this.channel.local;
  }

  private positionOf(sequence: number): number {
    return this.highest + serialDistance(sequence, this.origin + this.highest);
  }

  /** The source has sent `position`. What this router has not seen before `missingEnd` is missing. */
  private advance(position: number, missingEnd: number, windowPackets: number): void {
    this.windowPackets = Math.max(1, windowPackets);
    let first = this.highest + 1;
    if (!this.started) {
      first = this.isOwedOpening(position) ? position - this.sequenceAt(position) : missingEnd;
      this.playout.skipTo(first);
      this.started = true;
    } else if (position - this.highest > this.windowPackets) {
      // The gap reaches back past the window. What is left of it would only flood a receiver that has moved on.
      this.giveUp(() => true);
      this.passOver(first, missingEnd);
      first = missingEnd;
    }
    if (first < missingEnd) this.miss(first, missingEnd);
    this.highest = position;
    this.tail.advanced();
  }

  /** The gaps stay few, and near the newest packet, whatever numbers the upstream router names. */
  private miss(first: number, end: number): void {
    const [oldest] = this.asker.own.all;
    if (oldest && (this.asker.own.isFull || oldest.end < end - SPAN_PACKETS))
      this.giveUp((gap) => gap === oldest || gap.end < end - SPAN_PACKETS);
    this.asker.miss(first, end, this.reorderMs);
  }

  /** Whether the router was on the tree when the source sent its first packet, which is then recent. */
  private isOwedOpening(position: number): boolean {
    const { clock, settings } = this.services.context;
    const sequence = this.sequenceAt(position);
    const waited = clock.nowMs - this.channel.createdAtMs >= settings.recoveryWindowMs;
    return sequence < this.windowPackets && (waited || sequence < OPENING_PACKETS);
  }

  /** In a planned move to a quicker path, the old one is still bringing what the new one has skipped. */
  private get reorderMs(): number {
    const isPlanned = this.channel.move && this.channel.upstream?.up && this.tail.silentMs < this.tail.quietMs;
    return isPlanned ? this.tail.quietMs : Math.min(Math.max(2 * this.intervalMs, MIN_REORDER_MS), MAX_REORDER_MS);
  }

  private release(): void {
    if (this.isPlaying) this.playout.play();
    else this.playout.skipTo(this.highest + 1);
  }

  private playBefore(end: number): void {
    this.giveUp((gap) => gap.first < end);
    this.playout.hurry(end);
  }

  private reportHold(gap: Gap): void {
    const { clock, output } = this.services.context;
    if (this.isPlaying) output.emit({ type: "released", channel: this.channel.id, heldMs: clock.nowMs - gap.seenAtMs });
  }

  private passOver(first: number, end: number): void {
    const { counters, output } = this.services.context;
    counters.givenUpPackets += end - first;
    output.emit({ type: "gave-up", channel: this.channel.id, packets: end - first });
    if (this.isPlaying) this.playout.passOver(first, end);
  }

  /** Returns whether there was anyone to tell. */
  private announceTail(): boolean {
    const { channel, epoch, windowPackets } = this;
    const tail: Tail = { type: "tail", ...channel.id, epoch, sequence: this.sequenceAt(this.highest), windowPackets };
    for (const link of channel.outputs) this.services.fanout.sendControl(channel, link, tail);
    return channel.outputs.length > 0;
  }
}
