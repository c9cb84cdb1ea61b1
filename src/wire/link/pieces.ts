/** Splits a datagram that is too large for its path, and puts it together again. */
import type { regraft as proto } from "#proto";
import { CLASS_OFFSET } from "../codec.js";
import { serialDistance } from "../ids.js";
import { MAX_DATAGRAM_BYTES } from "../limits.js";
import { encodeLinkMessage } from "./messages.js";

/** The most that a piece adds to its content. */
const PIECE_HEADER_BYTES = 22;
/** More than the largest datagram needs at the least MTU. */
const MAX_PIECES = 256;
/** A datagram is given up once pieces of one this many later have come. */
export const MAX_INCOMPLETE = 256;

/** Pieces of at most `limitBytes`, and of even size, so that they can be sent as one batch. */
export function split(bytes: Uint8Array, datagram: number, limitBytes: number): Uint8Array[] {
  const count = Math.ceil(bytes.length / (limitBytes - PIECE_HEADER_BYTES));
  const size = Math.ceil(bytes.length / count);
  return Array.from({ length: count }, (_, index) => {
    const content = bytes.subarray(index * size, (index + 1) * size);
    return encodeLinkMessage({ piece: { datagram, index, count, content } }, bytes[CLASS_OFFSET]);
  });
}

interface Incomplete {
  readonly count: number;
  readonly contents: Map<number, Uint8Array>;
  bytes: number;
}

export class Reassembly {
  /** Oldest first. */
  private readonly incomplete = new Map<number, Incomplete>();

  constructor(private readonly drop: (reason: "malformed" | "incomplete") => void) {}

  /** Returns the datagram that this piece completes, if any. */
  add(piece: proto.Piece.$Properties): Uint8Array | undefined {
    const [datagram, index, count] = [piece.datagram ?? 0, piece.index ?? 0, piece.count ?? 0];
    const content = piece.content ?? new Uint8Array();
    const entry = this.incomplete.get(datagram) ?? { count, contents: new Map(), bytes: 0 };
    const fits = count === entry.count && index < count && count <= MAX_PIECES && !entry.contents.has(index);
    if (!fits || entry.bytes + content.length > MAX_DATAGRAM_BYTES) {
      this.drop("malformed");
      return undefined;
    }
    if (entry.contents.size === 0) this.makeRoom(datagram);
    // The buffer that the piece came in will be used again.
    entry.contents.set(index, Buffer.from(content));
    entry.bytes += content.length;
    this.incomplete.set(datagram, entry);
    if (entry.contents.size < count) return undefined;
    this.incomplete.delete(datagram);
    return Buffer.concat([...entry.contents].sort(([a], [b]) => a - b).map(([, part]) => part));
  }

  private makeRoom(newest: number): void {
    for (const oldest of this.incomplete.keys()) {
      if (this.incomplete.size < MAX_INCOMPLETE && Math.abs(serialDistance(newest, oldest)) < MAX_INCOMPLETE) return;
      this.incomplete.delete(oldest);
      this.drop("incomplete");
    }
  }
}
