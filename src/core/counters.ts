/** Plain numbers that the packet path adds to, and that a host reads when it likes. */
import type { Body } from "../wire/messages.js";

const DROP_REASONS = [
  /** No state for the packet's channel. */
  "no-channel",
  /** It came on a link that the channel is not accepted from. */
  "wrong-link",
  "hop-limit",
  /** Its link is down and has no tunnel. */
  "link-down",
  /** The next hop of its tunnel is down or unknown. */
  "tunnel-broken",
  "no-route",
  /** Lossless: a copy of a packet that was already forwarded, or given up. */
  "duplicate",
  /** A control message from a neighbour that is not, or is no longer, the one on the link. */
  "stale-control",
  /** A message that this mode, protection or IGP does not use, or that may not come this way. */
  "unexpected",
  /** A table or queue is at its bound. */
  "limit",
] as const;
export type DropReason = (typeof DROP_REASONS)[number];

export class Counters {
  readonly dropped = new Map<DropReason, number>(DROP_REASONS.map((reason) => [reason, 0]));
  /** Control messages by type. A message that holds both joins and prunes counts as one of each. */
  readonly controlSent = new Map<string, number>();
  readonly controlReceived = new Map<string, number>();
  spfRuns = 0;
  /** Stream packets that this router put into a tunnel. */
  tunnelledPackets = 0;
  /** Missing packets that this router asked for; each counts once, however often it asked. */
  askedPackets = 0;
  /** Packets that it sent again because a neighbour asked. */
  resentPackets = 0;
  /** Packets that it asked for and got. */
  recoveredPackets = 0;
  givenUpPackets = 0;
  /** The size of the packets that it keeps now. */
  bufferBytes = 0;

  drop(reason: DropReason): void {
    increment(this.dropped, reason);
  }
}

export function countControl(counts: Map<string, number>, body: Body): void {
  if (body.type !== "joinPrune") {
    increment(counts, body.type);
    return;
  }
  if (body.joins.length > 0) increment(counts, "join");
  if (body.prunes.length > 0) increment(counts, "prune");
}

function increment<Key>(counts: Map<Key, number>, key: Key): void {
  counts.set(key, (counts.get(key) ?? 0) + 1);
}
