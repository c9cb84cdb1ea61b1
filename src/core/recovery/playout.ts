import type { Data } from "../../wire/messages.js";
import { Timer } from "../clock.js";
import type { Context } from "../context.js";
import { Pacer } from "../pacer.js";
import type { Stream } from "./stream.js";

/** Hands a stream to the local receiver, in order. What piled up behind a gap goes at a pace that its socket survives. */
export class Playout {
  /** The first position that the receiver has yet to get. */
  next = 0;
  private readonly pacer = new Pacer();
  /** From the first position of each gap that was given up, to its end. A gap can be too long to walk through. */
  private readonly givenUp = new Map<number, number>();
  private readonly timer: Timer;

  constructor(
    private readonly context: Context,
    private readonly stream: Stream,
  ) {
    this.timer = new Timer(context.clock, () => this.play());
  }

  get isIdle(): boolean {
    return !this.timer.isSet;
  }

  /** A packet that is next in turn, and that no resender has hurried, goes at once. */
  arrived(position: number, packet: Data): void {
    if (position === this.next && !packet.resent) {
      this.next++;
      this.context.output.deliver(packet);
    }
    this.play();
  }

  /**
   * Delivers what it may, up to the next gap. A backlog is left to its timer: on a host that is slower than the pace,
   * every arrival would deliver a burst, and a batch of arrivals would keep the hellos waiting.
   */
  play(): void {
    if (this.timer.isSet) return;
    const { stream, pacer } = this;
    const { nowMs } = this.context.clock;
    for (const end = stream.firstLackingFrom(this.next); this.next < end; ) {
      if (pacer.readyAtMs > nowMs) {
        this.timer.at(pacer.readyAtMs);
        return;
      }
      if (this.deliverNext()) pacer.spend(nowMs, stream.catchUpIntervalMs);
    }
  }

  /** What lies before `end` is about to be out of reach, so the pace gives way. */
  hurry(end: number): void {
    while (this.next < end) this.deliverNext();
  }

  passOver(first: number, end: number): void {
    if (first >= this.next) this.givenUp.set(first, end);
  }

  skipTo(position: number): void {
    if (this.givenUp.size > 0) this.givenUp.clear();
    this.next = position;
    this.timer.cancel();
  }

  /** Returns false for a packet that was given up. */
  private deliverNext(): boolean {
    const position = this.next;
    const packet = this.stream.stock.read(position);
    this.next = this.givenUp.get(position) ?? position + 1;
    this.givenUp.delete(position);
    if (packet) this.context.output.deliver(packet);
    return packet !== undefined;
  }
}
