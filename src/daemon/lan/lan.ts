/** The router on one LAN: IGMP with its hosts, their streams in, and other hosts' streams out. */
import { randomInt } from "node:crypto";
import type { Logger } from "pino";
import { IgmpRouter } from "../../core/igmp/igmp-router.js";
import { messageOf } from "../../topology/input-error.js";
import { lanAddress } from "../../topology/lans.js";
import { formatIpv4, isLinkLocal, isMulticast, parseIpv4 } from "../../wire/ids.js";
import { decodeIgmp, encodeQuery } from "../../wire/igmp.js";
import { completeUdpChecksum, decodeIp, encodeIp, IGMP, type IpPacket, isUdp, UDP } from "../../wire/ipv4.js";
import { MAX_LAN_CHANNELS, MAX_PAYLOAD_BYTES } from "../../wire/limits.js";
import type { ChannelId, Data, Prefix } from "../../wire/messages.js";
import { formatPrefix, holds, parsePrefix } from "../../wire/prefix.js";
import type { MembershipView } from "../api.js";
import type { Drops } from "../drops.js";
import { Tap } from "../tap.js";
import type { Scheduler } from "../time/scheduler.js";
import { LanLog } from "./lan-log.js";
import type { LanSockets } from "./lan-sockets.js";

const ALL_SYSTEMS = parseIpv4("224.0.0.1");

export interface LanHost {
  readonly scheduler: Scheduler;
  readonly drops: Drops;
  readonly log: Logger;
  /** `datagram` is UDP's, with its header. */
  originate(id: ChannelId, datagram: Uint8Array): void;
  membershipChanged(id: ChannelId): void;
}

export class Lan {
  readonly prefix: Prefix;
  readonly label: string;
  readonly igmp: IgmpRouter;
  readonly tap = new Tap<Uint8Array>();
  readonly streamPackets = { sent: 0, received: 0 };
  readonly igmpMessages = { sent: 0, received: 0 };
  private readonly address: number;
  private readonly log: LanLog;
  private readonly setAlarm: (atMs: number) => void;
  private readonly pickedUp = new Set<ChannelId>();
  private ipId = randomInt(0xffff);

  constructor(
    private readonly sockets: LanSockets,
    private readonly host: LanHost,
  ) {
    const { scheduler, drops } = host;
    this.prefix = parsePrefix(sockets.config.address);
    this.label = formatPrefix(this.prefix);
    this.address = parseIpv4(lanAddress(sockets.config));
    this.log = new LanLog(host.log.child({ lan: this.label }));
    this.setAlarm = scheduler.alarm((nowMs) => {
      this.igmp.handleTimeout(nowMs);
      this.setAlarm(this.igmp.deadlineMs);
    });
    this.igmp = new IgmpRouter(
      this.address,
      {
        send: (query) => {
          const destination = query.group || ALL_SYSTEMS;
          const packet = { protocol: IGMP, source: this.address, destination, payload: encodeQuery(query) };
          if (this.send(packet)) this.igmpMessages.sent++;
        },
        setJoined: (id, joined) => {
          host.membershipChanged(id);
          // Old reports, and another querier's last-member queries, go to the group itself, so the kernel
          // passes them on only once it has joined. With the router as its source, the join draws no stream.
          this.subscribe({ source: this.address, group: id.group }, joined);
        },
        querierChanged: (other) => this.log.querier(formatIpv4(other ?? this.address), other === undefined),
        ignored: (reason, from, group) => {
          drops.add(reason === "limit" ? "lan-limit" : "igmp-ignored");
          this.log.ignored(reason, from, group);
        },
      },
      scheduler.nowMs,
    );
  }

  start(): void {
    this.sockets.igmp.listen((bytes) => this.receiveIgmp(bytes));
    this.sockets.udp.listen((bytes) => this.receiveUdp(bytes));
    this.sockets.oldReports?.listen((from, group) => {
      if (holds(this.prefix, from) && !isLinkLocal(group)) this.log.ignored("old-report", from, group);
    });
    this.setAlarm(this.igmp.deadlineMs);
  }

  /** A source on the LAN itself reaches its hosts with no router. */
  wants(id: ChannelId): boolean {
    return this.igmp.isJoined(id) && !holds(this.prefix, id.source);
  }

  /** `id` is the same object at the start and at the end. */
  pickUp(id: ChannelId, wanted: boolean): void {
    if (!wanted) {
      if (this.pickedUp.delete(id)) this.subscribe(id, false);
    } else if (this.pickedUp.size < MAX_LAN_CHANNELS) {
      this.pickedUp.add(id);
      this.subscribe(id, true);
    } else {
      this.host.drops.add("lan-limit");
    }
  }

  deliver({ source, group, payload }: Data): void {
    if (!isUdp(payload)) this.host.drops.add("malformed");
    else if (this.send({ protocol: UDP, source, destination: group, payload })) this.streamPackets.sent++;
  }

  memberships(nowMs: number): MembershipView[] {
    const querier = formatIpv4(this.igmp.otherQuerier ?? this.address);
    return [...this.igmp.memberships]
      .sort((a, b) => a.group - b.group || a.source - b.source)
      .map(({ source, group, reporter, expiry }) => ({
        lan: this.label,
        querier,
        source: formatIpv4(source),
        group: formatIpv4(group),
        reporter: formatIpv4(reporter),
        expiresInMs: Math.max(0, Math.round(expiry.key - nowMs)),
      }));
  }

  private receiveIgmp(bytes: Uint8Array): void {
    const { scheduler, drops } = this.host;
    const { source, payload } = decodeIp(bytes);
    // The kernel's reports of this router's own subscriptions come back to it.
    if (source === this.address) return;
    if (this.tap.isOn) this.tap.add(Uint8Array.from(bytes), bytes.length);
    // A host that has no address yet reports from 0.0.0.0 (RFC 3376, 4.2.13).
    const message = source === 0 || holds(this.prefix, source) ? decodeIgmp(payload) : "off-lan";
    if (typeof message === "string") {
      drops.add(`igmp-${message}`);
      return;
    }
    this.igmpMessages.received++;
    this.igmp.handleMessage(scheduler.readClock(), source, message);
    this.setAlarm(this.igmp.deadlineMs);
  }

  private receiveUdp(bytes: Uint8Array): void {
    const { drops } = this.host;
    const packet = decodeIp(bytes);
    const { source, destination: group, payload } = packet;
    // The socket also gets what is meant for this machine's own programs.
    if (!isMulticast(group) || !holds(this.prefix, source)) return;
    if (this.tap.isOn) this.tap.add(Uint8Array.from(bytes), bytes.length);
    if (!isUdp(payload) || payload.length > MAX_PAYLOAD_BYTES) {
      drops.add(isUdp(payload) ? "too-large" : "malformed");
      return;
    }
    completeUdpChecksum(packet);
    this.streamPackets.received++;
    this.host.originate({ source, group }, new Uint8Array(payload));
  }

  private send(packet: IpPacket): boolean {
    // The kernel would give each fragment of a packet with the id 0 an id of its own.
    this.ipId = (this.ipId % 0xffff) + 1;
    const destination = formatIpv4(packet.destination);
    for (const fragment of encodeIp(packet, this.ipId, this.sockets.config.mtu)) {
      if (!this.sockets.out.send(fragment, destination)) {
        this.host.drops.add("send-error");
        return false;
      }
      this.tap.add(fragment, fragment.length);
    }
    return true;
  }

  private subscribe({ source, group }: ChannelId, wanted: boolean): void {
    try {
      this.sockets.subscriptions[wanted ? "add" : "remove"](group, source);
    } catch (error) {
      this.log.refused(messageOf(error));
    }
  }
}
