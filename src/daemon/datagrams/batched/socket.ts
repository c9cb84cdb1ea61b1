import type { SocketListener, SocketOptions, SocketRole, UdpSocket } from "../socket.js";
import { SocketAddress } from "./address.js";
import { Batch, type BatchOutcome } from "./batch.js";
import { Descriptor } from "./descriptor.js";
import type { Inbox } from "./inbox.js";
import { type Libc, type Readiness, systemError, type Watch } from "./libc.js";
import type { Outbox, Sender } from "./outbox.js";

/** What the sockets of one router share. */
export interface Shared {
  readonly libc: Libc;
  readonly inbox: Inbox;
  readonly outbox: Outbox;
  readonly sockets: Set<BatchedSocket>;
}

export class BatchedSocket implements UdpSocket, Sender, BatchOutcome {
  queuedBytes = 0;
  private readonly role: SocketRole;
  private readonly descriptor: Descriptor;
  private readonly watch: Watch;
  private readonly batch: Batch;
  private listener: SocketListener | undefined;
  private peer: SocketAddress | undefined;
  /** Copies of what the kernel had no room for. The sender bounds it by `queuedBytes`. */
  private queue: Uint8Array[] = [];
  private hasReceived = false;
  private kernelDrops = 0;

  constructor(
    private readonly shared: Shared,
    ip: string,
    port: number,
    { role, singly }: SocketOptions,
  ) {
    const { libc, outbox, sockets } = shared;
    this.role = role;
    this.descriptor = new Descriptor(libc, new SocketAddress(libc, ip, port));
    // The kernel counts a dropped train as one drop, and at an input no gap in the numbers will tell the rest.
    if (role === "link") this.descriptor.acceptTrains();
    this.batch = new Batch(libc, outbox, !singly && this.descriptor.cutsTrains ? Infinity : 0, role === "link");
    this.watch = libc.watch(this.descriptor.fd);
    sockets.add(this);
  }

  get localPort(): number {
    return this.descriptor.localPort;
  }

  start(listener: SocketListener): void {
    this.listener = listener;
    this.wait();
  }

  setPeer(ip: string, port: number): void {
    this.peer = new SocketAddress(this.shared.libc, ip, port);
  }

  setConnected(connected: boolean): void {
    try {
      this.descriptor.connect(connected ? this.peer : undefined);
    } catch (error) {
      this.listener?.error(error);
    }
  }

  joinGroup(ip: string): void {
    this.descriptor.join(new SocketAddress(this.shared.libc, ip, 0));
  }

  send(bytes: Uint8Array): void {
    const { batch } = this;
    if (!this.peer) {
      this.listener?.unsent();
    } else if (this.queue.length > 0) {
      this.deferred(bytes);
    } else {
      batch.add(bytes);
      // Making room for it may have started the queue, and later datagrams go straight there.
      if (batch.isFull || this.queue.length > 0) this.flush();
      else if (batch.length === 1) this.shared.outbox.flushSoon(this);
    }
  }

  close(): void {
    if (!this.shared.sockets.delete(this)) return;
    this.flush();
    this.countOverflows();
    // The descriptor's number may soon be another socket's.
    this.peer = undefined;
    this.watch.close();
    this.descriptor.close();
  }

  flush(): void {
    if (this.queue.length > 0) this.batch.defer(this);
    else if (this.peer) this.batch.send(this.descriptor.fd, this.peer, this);
  }

  failed(datagrams: number, code: string): void {
    for (let count = 0; count < datagrams; count++) this.listener?.unsent();
    this.listener?.error(systemError("sendmmsg", code));
  }

  deferred(datagram: Uint8Array): void {
    this.queuedBytes += datagram.length;
    if (this.queue.push(Buffer.from(datagram)) === 1) this.wait();
  }

  countOverflows(): void {
    if (!this.hasReceived) return;
    this.hasReceived = false;
    const { drops } = this.descriptor;
    if (drops !== this.kernelDrops) this.listener?.overflowed((drops - this.kernelDrops) >>> 0);
    this.kernelDrops = drops;
  }

  private wait(): void {
    this.watch.start({ readable: this.role !== "output", writable: this.queue.length > 0 }, this.handleReady);
  }

  /** koffi calls this straight from the event loop, where Node would neither see an exception nor run promises. */
  private readonly handleReady = (status: number, { writable }: Readiness): void => {
    try {
      this.shared.outbox.collect(writable ? this.sendQueueAndRead : this.read);
      // The watch ends when a socket has an error, which the read has now taken.
      if (status < 0 || writable) this.wait();
    } catch (error) {
      setImmediate(() => {
        throw error;
      });
    }
  };

  private readonly sendQueueAndRead = (): void => {
    const { queue } = this;
    this.queue = [];
    this.queuedBytes = 0;
    for (const datagram of queue) this.send(datagram);
    this.read();
  };

  private readonly read = (): void => {
    if (!this.listener || this.role === "output") return;
    this.hasReceived = true;
    this.shared.inbox.read(this.descriptor.fd, this.role === "link" ? this.peer : "anyone", this.listener);
  };
}
