/** Sockets on Node's `dgram`: a system call for each datagram, on any system. */
import type { RemoteInfo, Socket } from "node:dgram";
import { bindUdp, canonicalIp, withoutZone } from "../udp.js";
import { procKey, readProcDrops } from "./proc-drops.js";
import type { SocketListener, SocketOptions, SocketPath, SocketRole, UdpSocket } from "./socket.js";

/** Node's own pool holds six packets, and each new pool costs more than they do. */
const SLAB_BYTES = 64 * 1024;

export class PortablePath implements SocketPath {
  readonly name = "portable";
  /** Those that receive, by their key in the kernel's table. */
  private readonly readers = new Map<string, PortableSocket>();
  /** `dgram` may keep what it is given, so this memory is never used twice. */
  private slab: ArrayBufferLike = new ArrayBuffer(0);
  private slabUsed = 0;
  private allocated: Uint8Array | undefined;

  async bind(ip: string, port: number, { role }: SocketOptions): Promise<UdpSocket> {
    const opened = await bindUdp(ip, port);
    const socket = new PortableSocket(opened, role, this);
    if (role === "output") return socket;
    const key = procKey(ip, socket.localPort);
    this.readers.set(key, socket);
    opened.once("close", () => this.readers.get(key) === socket && this.readers.delete(key));
    return socket;
  }

  readonly allocate = (length: number): Uint8Array => {
    if (this.slabUsed + length > this.slab.byteLength) {
      this.slab = Buffer.allocUnsafeSlow(Math.max(SLAB_BYTES, length)).buffer;
      this.slabUsed = 0;
    }
    this.allocated = new Uint8Array(this.slab, this.slabUsed, length);
    this.slabUsed += length;
    return this.allocated;
  };

  together(work: () => void): void {
    work();
  }

  flush(): void {}

  async countOverflows(): Promise<void> {
    const readers = [...this.readers].filter(([, socket]) => socket.takeHasReceived());
    if (readers.length === 0) return;
    const drops = await readProcDrops(readers.map(([key]) => key));
    for (const [key, socket] of readers) socket.noteKernelDrops(drops.get(key) ?? 0);
  }

  /** The bytes, where nothing will write over them. */
  keep(bytes: Uint8Array): Uint8Array {
    return bytes === this.allocated ? bytes : Buffer.from(bytes);
  }
}

class PortableSocket implements UdpSocket {
  private listener: SocketListener | undefined;
  /** `ip` may have a zone, and `canonical` has none. */
  private peer: { readonly ip: string; readonly canonical: string; readonly port: number } | undefined;
  private connected = false;
  private hasReceived = false;
  private kernelDrops = 0;

  constructor(
    private readonly socket: Socket,
    private readonly role: SocketRole,
    private readonly path: PortablePath,
  ) {
    socket.on("error", this.handleError);
  }

  get localPort(): number {
    return this.socket.address().port;
  }

  get queuedBytes(): number {
    return this.socket.getSendQueueSize();
  }

  start(listener: SocketListener): void {
    if (!this.listener && this.role !== "output") this.socket.on("message", this.handleMessage);
    this.listener = listener;
  }

  setPeer(ip: string, port: number): void {
    this.peer = { ip, canonical: canonicalIp(ip), port };
  }

  setConnected(connected: boolean): void {
    const { socket, peer } = this;
    if (connected === this.connected || !peer) return;
    if (connected) socket.connect(peer.port, peer.ip, this.handleError);
    else socket.disconnect();
    this.connected = isConnected(socket);
  }

  joinGroup(ip: string): void {
    this.socket.addMembership(ip);
  }

  send(bytes: Uint8Array): void {
    const { socket, peer } = this;
    if (!peer) this.listener?.unsent();
    else if (this.connected) socket.send(this.path.keep(bytes), this.handleSent);
    else socket.send(this.path.keep(bytes), peer.port, peer.ip, this.handleSent);
  }

  close(): void {
    this.socket.close();
  }

  /** A socket that has received nothing since the last call cannot have overflowed. */
  takeHasReceived(): boolean {
    const { hasReceived } = this;
    this.hasReceived = false;
    return hasReceived;
  }

  noteKernelDrops(total: number): void {
    if (total <= this.kernelDrops) return;
    this.listener?.overflowed(total - this.kernelDrops);
    this.kernelDrops = total;
  }

  private readonly handleMessage = (bytes: Buffer, from: RemoteInfo): void => {
    const { peer } = this;
    this.hasReceived = true;
    const isWelcome =
      this.role !== "link" || (from.port === peer?.port && withoutZone(from.address) === peer.canonical);
    if (isWelcome) this.listener?.receive(bytes);
    else this.listener?.stranger();
  };

  private readonly handleSent = (error: Error | null): void => {
    if (!error) return;
    this.listener?.unsent();
    this.handleError(error);
  };

  private readonly handleError = (error?: Error): void => {
    if (error) this.listener?.error(error);
  };
}

/** With no name to look up, `connect` has taken effect or failed when it returns, though it answers later. */
function isConnected(socket: Socket): boolean {
  try {
    return socket.remoteAddress().port > 0;
  } catch {
    return false;
  }
}
