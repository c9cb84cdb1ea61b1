/**
 * Each receiver's measures, against what its source sent. A meter sees only the packets that arrive,
 * and dies with its router, so the lab remembers where each receiver's stream stood before.
 */
import type { Status } from "../daemon/api.js";
import { againstSent, fromStart, type Measures, Meter, type Reading, type StreamPosition } from "../measure/meter.js";
import type { LabChannel } from "../topology/lab.js";
import { serialDistance } from "../wire/ids.js";

export interface LedgerEntry {
  /** What the meter had read when its router was last killed. */
  readonly carried?: Reading;
  /** Where the stream stood when the receiver joined, if that was after the lab's start. */
  readonly since?: StreamPosition;
}

/** By `ledgerKey`. */
export type Ledger = ReadonlyMap<string, LedgerEntry>;

/** The routers that answered. */
export type Statuses = ReadonlyMap<string, Status>;

export interface ReceiverReading extends Measures {
  readonly joined: boolean;
  /** Null while the receiver's router does not answer. */
  readonly silenceMs: number | null;
}

/** While a stream runs, what has been sent and has not arrived is on its way, unless nothing has come for this long. */
const DEAD_AFTER_MS = 250;

export function ledgerKey(channel: string, router: string): string {
  return JSON.stringify([channel, router]);
}

/** A lab may have thousands of channels, so each status is indexed when it is first searched. */
function finder<Edge extends { readonly channel: string }>(edgesOf: (status: Status) => readonly Edge[]) {
  const indexes = new WeakMap<Status, ReadonlyMap<string, Edge>>();
  return (status: Status | undefined, channel: string): Edge | undefined => {
    if (status === undefined) return undefined;
    const index = indexes.get(status) ?? new Map(edgesOf(status).map((edge) => [edge.channel, edge]));
    indexes.set(status, index);
    return index.get(channel);
  };
}

const findSource = finder(({ sources }) => sources);
const findReceiver = finder(({ receivers }) => receivers);

export function sourceOf(channel: LabChannel, statuses: Statuses): Status["sources"][number] | undefined {
  return findSource(statuses.get(channel.source), channel.name);
}

/** Joins the readings from before and after a router's restart. What was sent in between is lost. */
export function carryOver(before: Reading | undefined, after: Reading): Reading {
  if (before === undefined) return after;
  const [from, to] = [before.position, after.position];
  const span = from && to && from.epoch === to.epoch ? serialDistance(to.next, from.next) : 0;
  const missed = Math.max(0, span - after.delivered - after.lost);
  const intervalMs = after.intervalMs || before.intervalMs;
  return {
    ...after,
    delivered: before.delivered + after.delivered,
    lost: before.lost + missed + after.lost,
    duplicates: before.duplicates + after.duplicates,
    reordered: before.reordered + after.reordered,
    outageMs: Math.max(before.outageMs, missed * intervalMs, after.outageMs),
    hitMs: Math.max(before.hitMs, missed * intervalMs, after.hitMs),
    intervalMs,
    position: after.joined ? (to ?? from) : null,
    first: before.first,
  };
}

/**
 * Undefined for a router that has never been a receiver of the channel. `streams` is "ended" once the
 * sources have stopped and nothing is on its way any more.
 */
export function readReceiver(
  channel: LabChannel,
  router: string,
  { statuses, ledger, isJoined }: { statuses: Statuses; ledger: Ledger; isJoined: boolean },
  streams: "running" | "ended",
): ReceiverReading | undefined {
  const { carried, since } = ledger.get(ledgerKey(channel.name, router)) ?? {};
  const live = findReceiver(statuses.get(router), channel.name);
  if (!live && !carried && !isJoined) return undefined;
  // A router that was killed from outside the lab took its readings with it.
  const metered = live ? carryOver(carried, live) : { ...(carried ?? new Meter(0).read(0)), joined: isJoined };
  const { position, sent = 0 } = sourceOf(channel, statuses) ?? {};
  const periodStart = position ? { epoch: position.epoch, next: (position.next - sent) >>> 0 } : undefined;
  const reading = periodStart ? fromStart(metered, periodStart) : metered;
  const { delivered, lost, duplicates, reordered, outageMs, hitMs, joined } = reading;
  const state = { joined, silenceMs: live?.silenceMs ?? null };

  const isDead = live ? live.silenceMs > DEAD_AFTER_MS + 2 * live.intervalMs : carried !== undefined;
  if (!position || !(isDead || streams === "ended")) {
    return { delivered, lost, duplicates, reordered, outageMs, hitMs, ...state };
  }
  return { ...againstSent(reading, position, since ?? periodStart), ...state };
}
