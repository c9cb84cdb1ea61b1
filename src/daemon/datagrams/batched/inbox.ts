import { LEAST_FULL_TURN, type SocketListener } from "../socket.js";
import type { SocketAddress } from "./address.js";
import { Headers } from "./headers.js";
import { type Libc, systemError } from "./libc.js";

const SLOTS = LEAST_FULL_TURN;
/** Room for any datagram or train, and a little more, so that the slots fall on different cache lines. */
const SLOT_BYTES = 65_536 + 1536;
/** After this many from one socket, the timers and the other sockets have their turn. */
const DATAGRAMS_PER_TURN = 256;
/** Or after this long. A router that is short of CPU may need 200 ms for so many, and requests and prunes would wait as long at each hop. */
const TURN_MS = 2;

/** The memory that all of a router's sockets are read into. */
export class Inbox {
  private readonly memory = new ArrayBuffer(SLOTS * SLOT_BYTES);
  private readonly headers: Headers;

  constructor(private readonly libc: Libc) {
    this.headers = new Headers(libc, SLOTS);
    const pointer = libc.addressOf(new Uint8Array(this.memory));
    for (let slot = 0; slot < SLOTS; slot++) {
      this.headers.setPart(slot, pointer + slot * SLOT_BYTES, SLOT_BYTES);
      this.headers.setIncoming(slot);
    }
  }

  /** Passes on what is waiting, and waits for nothing. */
  read(fd: number, welcome: SocketAddress | "anyone" | undefined, listener: SocketListener): void {
    const { libc, headers } = this;
    const endsAtMs = performance.now() + TURN_MS;
    for (let datagrams = 0; datagrams < DATAGRAMS_PER_TURN; ) {
      const messages = libc.recvmmsg(fd, headers.pointer, SLOTS, 0, 0);
      if (messages < 0 && libc.code !== "EAGAIN") listener.error(systemError("recvmmsg", libc.code));
      for (let slot = 0; slot < messages; slot++) {
        const isWelcome = welcome === "anyone" || (welcome !== undefined && headers.isFrom(slot, welcome));
        datagrams += this.unpack(slot, isWelcome, listener);
        headers.setIncoming(slot);
      }
      if (messages < SLOTS || performance.now() >= endsAtMs) return;
    }
  }

  /** Returns how many datagrams the slot held. */
  private unpack(slot: number, isWelcome: boolean, listener: SocketListener): number {
    const length = this.headers.receivedBytes(slot);
    const segmentBytes = this.headers.segmentBytes(slot) || length;
    const datagrams = length === 0 ? 1 : Math.ceil(length / segmentBytes);
    for (let index = 0, at = 0; index < datagrams; index++, at += segmentBytes) {
      if (!isWelcome) listener.stranger();
      else listener.receive(new Uint8Array(this.memory, slot * SLOT_BYTES + at, Math.min(segmentBytes, length - at)));
    }
    return datagrams;
  }
}
