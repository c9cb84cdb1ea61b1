import { Headers } from "./headers.js";
import type { Libc } from "./libc.js";

/** The most datagrams that one socket collects before it sends them. */
export const BATCH_DATAGRAMS = 256;
const RING_BYTES = 256 * 1024;

export interface Sender {
  flush(): void;
}

/**
 * The memory that all of a router's sockets send from, as two rings: one of datagrams that were written
 * in place, and one of copies. They are apart so that a copy never writes over a datagram in mid fan-out.
 */
export class Outbox {
  readonly headers: Headers;
  readonly pointer: number;
  private readonly memory = new ArrayBuffer(2 * RING_BYTES);
  readonly bytes = new Uint8Array(this.memory);
  private allocated: Uint8Array | undefined;
  private allocatedAt = 0;
  private allocatedEnd = 0;
  private copiedEnd = RING_BYTES;
  private readonly waiting: Sender[] = [];
  private isCollecting = false;

  constructor(libc: Libc) {
    this.headers = new Headers(libc, BATCH_DATAGRAMS);
    this.pointer = libc.addressOf(this.bytes);
  }

  allocate(length: number): Uint8Array {
    this.allocatedAt = this.roomAt(this.allocatedEnd, length, 0);
    this.allocatedEnd = this.allocatedAt + length;
    this.allocated = new Uint8Array(this.memory, this.allocatedAt, length);
    return this.allocated;
  }

  /** Returns where the datagram stands, which it does until every sender has been flushed. */
  place(datagram: Uint8Array): number {
    if (datagram === this.allocated) return this.allocatedAt;
    const at = this.roomAt(this.copiedEnd, datagram.length, RING_BYTES);
    this.bytes.set(datagram, at);
    this.copiedEnd = at + datagram.length;
    return at;
  }

  /** The sender has placed its first datagram since it was flushed. */
  flushSoon(sender: Sender): void {
    if (this.isCollecting) this.waiting.push(sender);
    else sender.flush();
  }

  collect(work: () => void): void {
    this.isCollecting = true;
    work();
    this.isCollecting = false;
    this.flush();
  }

  flush(): void {
    for (let sender = this.waiting.pop(); sender; sender = this.waiting.pop()) sender.flush();
  }

  private roomAt(at: number, length: number, ringStart: number): number {
    if (at + length <= ringStart + RING_BYTES) return at;
    this.flush();
    return ringStart;
  }
}
