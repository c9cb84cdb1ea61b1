/** Sockets on Linux's `recvmmsg` and `sendmmsg`. A batch is what happens to be there: nothing waits for one to fill. */
import type { SocketOptions, SocketPath, UdpSocket } from "../socket.js";
import { Inbox } from "./inbox.js";
import { Libc } from "./libc.js";
import { Outbox } from "./outbox.js";
import { BatchedSocket, type Shared } from "./socket.js";

export class BatchedPath implements SocketPath {
  readonly name = "batched";
  private readonly shared: Shared;

  /** Throws, with the reason, where it cannot work. */
  constructor() {
    const libc = new Libc();
    // A sandbox may forbid the calls. Where they are allowed, they fail for the descriptor.
    for (const call of [() => libc.recvmmsg(-1, 0, 0, 0, 0), () => libc.sendmmsg(-1, 0, 0, 0)]) {
      if (call() < 0 && libc.code !== "EBADF") throw new Error(`the system refuses their calls with ${libc.code}`);
    }
    this.shared = { libc, inbox: new Inbox(libc), outbox: new Outbox(libc), sockets: new Set() };
  }

  async bind(ip: string, port: number, options: SocketOptions): Promise<UdpSocket> {
    return new BatchedSocket(this.shared, ip, port, options);
  }

  readonly allocate = (length: number): Uint8Array => this.shared.outbox.allocate(length);

  together(work: () => void): void {
    this.shared.outbox.collect(work);
  }

  flush(): void {
    this.shared.outbox.flush();
  }

  async countOverflows(): Promise<void> {
    for (const socket of this.shared.sockets) socket.countOverflows();
  }
}
