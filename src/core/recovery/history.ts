import type { Data } from "../../wire/messages.js";
import { Timer } from "../clock.js";
import type { Context } from "../context.js";
import { PAGE_BYTES, type Page, Pages } from "./pages.js";
import type { Stream } from "./stream.js";

/** A gap's first packet can be a window old when the gap is seen, and is asked for during one more. */
const WINDOWS_KEPT = 2;
/** What a packet takes in its stream's index. */
const INDEX_BYTES = 64;
/** When a fast stream stops, all that is kept of it expires together. Dropped in one go, it would hold up the hellos. */
export const EXPIRIES_PER_MS = 1024;

// Where a record's fields begin. The payload comes last.
const POSITION = 0;
const ARRIVED_AT = 8;
const WINDOW_PACKETS = 16;
const LENGTH = 20;
const HOP_LIMIT = 22;
const RESENT = 23;
const PAYLOAD = 24;

/** A remainder would be slow once an address has outgrown 31 bits. */
const offsetOf = (address: number): number => address & (PAGE_BYTES - 1);

/**
 * All the packets that one router keeps, oldest first, under one cap. They are copied into pages that
 * are used again: an object for each would live just long enough to cause full garbage collections,
 * whose pauses neighbours take for failures. A packet's address counts bytes from the first page ever.
 */
export class History {
  private readonly pages: Page[] = [];
  private readonly pool = new Pages();
  private firstPage = 0;
  /** The oldest record's address, and its place in its page. */
  private head = 0;
  private headIndex = 0;
  private tail = 0;
  private count = 0;
  private readonly lifetimeMs: number;
  private readonly idleTimer: Timer;

  constructor(private readonly context: Context) {
    this.lifetimeMs = WINDOWS_KEPT * context.settings.recoveryWindowMs;
    this.idleTimer = new Timer(context.clock, () => this.trim());
  }

  /** Returns the packet's address. `trim` must follow. */
  add(stream: Stream, position: number, { payload, windowPackets, hopLimit, resent }: Data): number {
    const page = this.pageWithRoom(PAYLOAD + payload.length);
    const address = this.tail;
    const at = offsetOf(address);
    page.view.setFloat64(at + POSITION, position);
    page.view.setFloat64(at + ARRIVED_AT, this.context.clock.nowMs);
    page.view.setUint32(at + WINDOW_PACKETS, windowPackets);
    page.view.setUint16(at + LENGTH, payload.length);
    page.bytes[at + HOP_LIMIT] = hopLimit;
    page.bytes[at + RESENT] = Number(resent);
    page.bytes.set(payload, at + PAYLOAD);
    page.streams[page.count++] = stream;
    this.tail += PAYLOAD + payload.length;
    this.count++;
    return address;
  }

  /** The payload is a view, which holds until the next `add`. */
  read(stream: Stream, address: number): Data | undefined {
    const page = this.pages[Math.floor(address / PAGE_BYTES) - this.firstPage];
    if (!page) return undefined;
    const { view, bytes } = page;
    const at = offsetOf(address);
    return {
      type: "data",
      source: stream.channel.id.source,
      group: stream.channel.id.group,
      epoch: stream.epoch,
      sequence: stream.sequenceAt(view.getFloat64(at + POSITION)),
      hopLimit: view.getUint8(at + HOP_LIMIT),
      settled: false,
      resent: view.getUint8(at + RESENT) === 1,
      windowPackets: view.getUint32(at + WINDOW_PACKETS),
      served: undefined,
      payload: bytes.subarray(at + PAYLOAD, at + PAYLOAD + view.getUint16(at + LENGTH)),
    };
  }

  trim(): void {
    const { clock, counters, settings } = this.context;
    let expiries = 0;
    for (let page = this.pages[0]; page; page = this.pages[0]) {
      if (this.headIndex === page.count) {
        this.dropPage(page);
        continue;
      }
      const at = offsetOf(this.head);
      const isFresh = page.view.getFloat64(at + ARRIVED_AT) + this.lifetimeMs > clock.nowMs;
      const fits = this.sizeBytes <= settings.recoveryBufferBytes;
      if (fits && (isFresh || ++expiries > EXPIRIES_PER_MS)) break;
      page.streams[this.headIndex]?.forget(page.view.getFloat64(at + POSITION), this.head);
      page.streams[this.headIndex++] = undefined;
      this.head += PAYLOAD + page.view.getUint16(at + LENGTH);
      this.count--;
    }
    counters.bufferBytes = this.sizeBytes;
    if (expiries > EXPIRIES_PER_MS) this.idleTimer.noLaterThan(clock.nowMs + 1);
    else if (this.count > 0 && !this.idleTimer.isSet) this.idleTimer.after(this.lifetimeMs);
  }

  private get sizeBytes(): number {
    return this.tail - this.head + INDEX_BYTES * this.count;
  }

  private pageWithRoom(recordBytes: number): Page {
    const end = (this.firstPage + this.pages.length) * PAGE_BYTES;
    const last = this.pages.at(-1);
    if (last && this.tail + recordBytes <= end) return last;
    const page = this.pool.take();
    this.pages.push(page);
    this.tail = end;
    return page;
  }

  private dropPage(page: Page): void {
    this.pages.shift();
    this.pool.giveBack(page);
    this.head = ++this.firstPage * PAGE_BYTES;
    this.headIndex = 0;
    this.tail = Math.max(this.tail, this.head);
  }
}
