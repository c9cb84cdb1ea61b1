/** Why the daemon, as against the core, drops a packet. */
import { LINK_DROP_REASONS } from "../measure/link-model.js";
import { codeOf } from "../topology/input-error.js";
import type { SocketListener } from "./datagrams/socket.js";

const HOST_DROP_REASONS = [
  "malformed",
  /** Well formed, in a version of the wire format that this router does not speak. */
  "wrong-version",
  /** It came to a link's port from someone other than the peer. */
  "not-peer",
  /** The link has keys, and the datagram has no MAC, or none that is right. */
  "no-mac",
  "bad-mac",
  /** Authentic, but seen before, or too old to tell. */
  "replayed",
  /** Authentic, from a run of the peer that has ended, or that has yet to answer a challenge. */
  "unknown-session",
  /** A datagram was split, and not all its pieces came. */
  "incomplete",
  /** The kernel would not send it. */
  "send-error",
  /** The kernel has had no room for some time. */
  "send-queue-full",
  /** The kernel had no room for it, because the router did not read soon enough. */
  "receive-buffer-full",
  /** A stream's datagram is too large to go with a header, or a message too large for UDP. */
  "too-large",
  /** An IGMP message is cut short, has a wrong checksum, or names no group. */
  "igmp-malformed",
  /** It came from an address outside its LAN's prefix. */
  "igmp-off-lan",
  /** A record or a message that names no source, and so cannot be served. */
  "igmp-ignored",
  /** A LAN receives, or sends, as many channels as it may. */
  "lan-limit",
  ...LINK_DROP_REASONS,
] as const;
export type HostDropReason = (typeof HOST_DROP_REASONS)[number];

export class Drops {
  readonly counts = new Map<HostDropReason, number>(HOST_DROP_REASONS.map((reason) => [reason, 0]));

  add(reason: HostDropReason, packets = 1): void {
    this.counts.set(reason, (this.counts.get(reason) ?? 0) + packets);
  }
}

/** One socket's errors. */
export class SocketErrors {
  count = 0;
  /** The system's code for the latest. */
  code = "";

  add(error: unknown): void {
    this.count++;
    this.code = codeOf(error) ?? "UNKNOWN";
  }
}

/** A socket's listener that counts all that goes wrong. */
export function counting(
  drops: Drops,
  errors: SocketErrors,
  receive: (bytes: Uint8Array) => void = () => undefined,
): SocketListener {
  return {
    receive,
    stranger: () => drops.add("not-peer"),
    unsent: () => drops.add("send-error"),
    overflowed: (datagrams) => drops.add("receive-buffer-full", datagrams),
    error: (error) => errors.add(error),
  };
}
