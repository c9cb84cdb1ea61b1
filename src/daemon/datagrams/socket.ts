/** A router's UDP sockets, whichever system calls serve them. */

export const SOCKET_PATHS = ["batched", "portable"] as const;
export type SocketPathName = (typeof SOCKET_PATHS)[number];

/** A socket's turn that leaves datagrams waiting has read at least this many. Node's own turns are of 32. */
export const LEAST_FULL_TURN = 16;

/** A link's socket takes datagrams from its peer alone, an input's from anyone, and an output's takes none. */
export type SocketRole = "link" | "input" | "output";

export interface SocketListener {
  /** `bytes` are valid only during the call. */
  receive(bytes: Uint8Array): void;
  /** A datagram came to a link from someone other than its peer. */
  stranger(): void;
  error(error: unknown): void;
  /** A datagram that was given to `send` did not leave. */
  unsent(): void;
  /** The kernel has dropped this many more arrivals, for want of room. */
  overflowed(datagrams: number): void;
}

export interface UdpSocket {
  readonly localPort: number;
  /** Bytes that wait for room in the kernel. */
  readonly queuedBytes: number;
  /** Nothing is read before this. */
  start(listener: SocketListener): void;
  /** Where `send` goes. An IPv6 address may have a zone. */
  setPeer(ip: string, port: number): void;
  /** The kernel reports a closed port only to a connected socket, and hides strangers from one. */
  setConnected(connected: boolean): void;
  joinGroup(ip: string): void;
  /** Never throws. The caller may use `bytes` again at once. */
  send(bytes: Uint8Array): void;
  close(): void;
}

export interface SocketOptions {
  readonly role: SocketRole;
  /** Every datagram is to be a packet of its own in the kernel's queues, where `tc` would take a train for one. */
  readonly singly?: boolean;
}

export interface SocketPath {
  readonly name: SocketPathName;
  /** `ip` is an address, and not a name. */
  bind(ip: string, port: number, options: SocketOptions): Promise<UdpSocket>;
  /** Room for a datagram that any number of sockets can send without a copy. It is valid until the next call. */
  readonly allocate: (length: number) => Uint8Array;
  /** What `work` sends leaves when it ends, in as few system calls as may be. Anything else leaves at once. */
  together(work: () => void): void;
  /** Sends now what `together` has gathered so far. */
  flush(): void;
  /** Tells each listener of the kernel's drops since the last call. */
  countOverflows(): Promise<void>;
}
