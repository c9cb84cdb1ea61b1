/**
 * The `tc` commands that make an interface one direction of a lab's link, as argument lists.
 *
 *     netem 2:    delay, jitter and loss, where the kernel has it
 *       htb 1:    the rate, given to the classes in strict order
 *         1:10 control, 1:20 live, 1:30 yielding, each with a byte queue
 *
 * The tree has one shape whatever the link does, so a change keeps queued packets and counters.
 * ARP is in no class and passes every queue, so a silent link works again the moment it is repaired.
 */

import { MIN_CONTROL_BUFFER_BYTES } from "../../measure/link-model.js";
import type { Impairment } from "../../topology/lab.js";
import { CLASS_BYTE, CLASS_OFFSET } from "../../wire/codec.js";
import { IP_UDP_BYTES, MAX_RATE_MBPS } from "../../wire/limits.js";
import { TRAFFIC_CLASSES, type TrafficClass } from "../../wire/messages.js";

/** How much of that a kernel has, from the most to the least. A plain `fifo` can only drop. */
export const TIERS = ["netem", "htb", "fifo"] as const;
export type Tier = (typeof TIERS)[number];

/** What stays the same while a lab runs. */
export interface Shaper {
  readonly tier: Tier;
  /** The mode's `tunnelYields`: live and yielding packets get half of the buffer each. */
  readonly splitBuffer: boolean;
  /** See `bufferBytes`. */
  readonly socketBufferBytes: number;
}

/** What one end of a link does to the packets that it sends. */
export interface Egress {
  readonly impairment: Impairment;
  /** A silent or one-way fault. */
  readonly drop: boolean;
}

export const CLASS_ID: Record<TrafficClass, string> = { control: "1:10", live: "1:20", yielding: "1:30" };

const ETHERNET_HEADER_BYTES = 14;
const UNLIMITED_MBPS = 100_000;
const MAX_QUEUE_BYTES = 2 ** 30;
const FIFO_PACKETS = 1000;
const FULL_PACKET_BYTES = 1600;
/** A late timer does not lower the rate, as long as it is no later than this. */
const BURST_MS = 2;
/** The kernel charges a socket up to about four times the length of a stream's packet. */
const CHARGE_PER_BYTE = 4;

// A link's rate counts IP and UDP headers, but not Ethernet's.
const rootQdisc = (verb: string, device: string): string[] =>
  on("qdisc", verb, device, `root stab overhead -${ETHERNET_HEADER_BYTES}`);

export function clear(device: string): string[] {
  return on("qdisc", "delete", device, "root");
}

/** Replaces whatever the interface has. It fails on a kernel that lacks the shaper's tier. */
export function install(device: string, shaper: Shaper, egress: Egress): string[][] {
  if (shaper.tier === "fifo") return update(device, shaper, egress);
  const top =
    shaper.tier === "netem"
      ? [
          [...rootQdisc("replace", device), ...netem(egress.impairment)],
          on("qdisc", "add", device, "parent 2:1 handle 1: htb"),
        ]
      : [[...rootQdisc("replace", device), "handle", "1:", "htb"]];
  // Unlike `clear`, this succeeds on an interface that has nothing yet.
  return [fifo(device, egress), ...top, ...classes(device, shaper, egress), ...filters(device)];
}

/** Changes an interface that has been through `install`. */
export function update(device: string, shaper: Shaper, egress: Egress): string[][] {
  if (shaper.tier === "fifo") return [fifo(device, egress)];
  const top = shaper.tier === "netem" ? [[...rootQdisc("change", device), ...netem(egress.impairment)]] : [];
  return [...top, ...classes(device, shaper, egress)];
}

/** What the kernel does not do to a link, and the router's socket must. */
export function leftToSocket({ tier }: Shaper, impairment: Impairment): Impairment | undefined {
  if (tier === "netem") return undefined;
  if (tier === "fifo") return impairment;
  // Jitter keeps the order on a link with a rate, so the socket needs one, though htb does the limiting.
  return { ...impairment, rateMbps: impairment.rateMbps && impairment.jitterMs > 0 ? MAX_RATE_MBPS : undefined };
}

/**
 * The buffer for stream packets: as asked for, and as given. A packet that waits in a queue is still
 * charged to the router's socket, unless netem has had it. A full socket would hold hellos behind
 * data, so under htb alone the queue must fill first.
 */
export function bufferBytes(shaper: Shaper, { rateMbps, bufferMs }: Impairment): { asked: number; given: number } {
  if (!rateMbps) return { asked: MAX_QUEUE_BYTES, given: MAX_QUEUE_BYTES };
  const asked = Math.min(bytesIn(bufferMs, rateMbps), MAX_QUEUE_BYTES);
  return { asked, given: shaper.tier === "htb" ? Math.min(asked, shaper.socketBufferBytes / CHARGE_PER_BYTE) : asked };
}

function fifo(device: string, { drop }: Egress): string[] {
  return on("qdisc", "replace", device, `root handle 9: pfifo limit ${drop ? 0 : FIFO_PACKETS}`);
}

function netem({ delayMs, jitterMs, lossPercent, rateMbps }: Impairment): string[] {
  // Only with some delay does netem release a packet's charge on its socket.
  const delay = `delay ${Math.max(1, Math.round(delayMs * 1000))}us ${Math.round(jitterMs * 1000)}us`;
  // With any rate of its own, netem keeps packets in order, as a link with a rate does.
  const order = `rate ${rateMbps ? bits(UNLIMITED_MBPS) : bits(0)}`;
  return `handle 2: netem limit 1000000 ${delay} loss ${lossPercent.toFixed(7)}% ${order}`.split(" ");
}

function classes(device: string, shaper: Shaper, { impairment, drop }: Egress): string[][] {
  const rateMbps = Math.min(impairment.rateMbps || UNLIMITED_MBPS, UNLIMITED_MBPS);
  const rate = bits(rateMbps);
  const burst = Math.max(FULL_PACKET_BYTES, bytesIn(BURST_MS, rateMbps));
  const ceiling = `ceil ${rate} cburst ${burst} quantum ${FULL_PACKET_BYTES}`;
  const whole = `rate ${rate} burst ${burst} ${ceiling}`;
  const buffer = bufferBytes(shaper, impairment).given;
  // A queue that is shorter than a packet would pass nothing, even on an idle link.
  const streamBytes = Math.max(FULL_PACKET_BYTES, Math.floor(shaper.splitBuffer ? buffer / 2 : buffer));

  const leaves = TRAFFIC_CLASSES.flatMap((name, priority) => {
    const id = CLASS_ID[name];
    // Stream classes own next to nothing. They borrow what control leaves, and htb lends by priority.
    const share = name === "control" ? whole : `rate 8bit burst 1 ${ceiling}`;
    const limit = drop ? 0 : name === "control" ? Math.max(buffer, MIN_CONTROL_BUFFER_BYTES) : streamBytes;
    return [
      on("class", "replace", device, `parent 1:1 classid ${id} htb ${share} prio ${priority}`),
      on("qdisc", "replace", device, `parent ${id} handle ${id.slice(2)}: bfifo limit ${Math.floor(limit)}`),
    ];
  });
  return [on("class", "replace", device, `parent 1: classid 1:1 htb ${whole}`), ...leaves];
}

/** Only a datagram's first fragment has the class byte: in a later one, that place holds payload. */
function filters(device: string): string[][] {
  const filter = (priority: number, match: string, name: TrafficClass) =>
    on("filter", "add", device, `parent 1: protocol ip prio ${priority} u32 ${match} flowid ${CLASS_ID[name]}`);
  const udpHead = "match ip protocol 17 0xff match u8 5 0x0f at 0 match u16 0 0x1fff at 6";
  const byClass = (name: TrafficClass) =>
    filter(1, `${udpHead} match u8 ${CLASS_BYTE[name]} 0xff at ${IP_UDP_BYTES + CLASS_OFFSET}`, name);
  return [byClass("control"), byClass("yielding"), filter(2, "match u32 0 0", "live")];
}

/** `rest` holds only words of this file and numbers. */
const on = (object: string, verb: string, device: string, rest: string): string[] => [
  object,
  verb,
  "dev",
  device,
  ...rest.split(" "),
];

const bits = (mbps: number): string => `${Math.round(mbps * 1e6)}bit`;
const bytesIn = (ms: number, mbps: number): number => Math.round(ms * mbps * 125);
