import { HOP_LIMIT } from "../../wire/limits.js";
import type { Body, Data, Datagram, NotVia, Tunnel } from "../../wire/messages.js";
import { Timer } from "../clock.js";
import type { Context } from "../context.js";
import type { Link } from "../link.js";
import { type ChannelTable, channelKey } from "../multicast/channel.js";
import type { Protection } from "../protection/protection.js";
import type { Transmitter } from "./transmitter.js";
import { noteHop } from "./unicast.js";

/** Each packet that is no longer wanted could trigger an unbind, so a lost one needs no retry. This spaces them. */
const UNBIND_INTERVAL_MS = 20;

/** Passes a tunnelled datagram on, or finds the link that it stands for if its tunnel ends here. */
export class TunnelEnd {
  private readonly unbound = new Set<string>();
  private readonly unbindTimer: Timer;

  constructor(
    private readonly context: Context,
    private readonly transmitter: Transmitter,
    private readonly protection: Protection,
    private readonly channels: ChannelTable,
  ) {
    this.unbindTimer = new Timer(context.clock, () => this.unbound.clear());
  }

  receive(tunnel: Tunnel, datagram: Datagram): Link | undefined {
    const { counters, id } = this.context;
    const { body } = datagram;
    const hop = this.protection.steer(tunnel);
    if (hop === "arrived") return this.arrive(tunnel, body);
    const passed = body.type === "probe" ? { ...datagram, body: noteHop(body, id, true) } : datagram;
    if (hop?.header.hopLimit === 0) counters.drop("hop-limit");
    else this.transmitter.followTunnel(hop, passed);
    return undefined;
  }

  private arrive({ link: linkId, notVia }: Tunnel, body: Body): Link | undefined {
    const link = this.context.linkById.get(linkId);
    if (!link) this.context.counters.drop("tunnel-broken");
    if (!link || !notVia || notVia.link === linkId) return link;
    if (body.type === "data") this.answerBypass(link, notVia, body);
    if (!notVia.crossesMates || !link.up) return link;
    // A standby copy. The neighbour lives, and passes the packet on itself.
    this.context.counters.drop("duplicate");
    return undefined;
  }

  /** The packet has come round this router's upstream, which may be dead. Requests and prunes go back the same way. */
  private answerBypass(link: Link, notVia: NotVia, { source, group }: Data): void {
    const back = { ...notVia, from: notVia.to, to: notVia.from };
    const hop = this.protection.steer({ link: notVia.link, hopLimit: HOP_LIMIT, notVia: back });
    if (!hop || hop === "arrived") return;
    const channel = this.channels.get({ source, group });
    if (channel?.joined.has(link)) {
      channel.repairer = { link, hop };
      return;
    }
    const key = `${channelKey({ source, group })} ${link.index}`;
    if (this.unbound.has(key)) return;
    this.unbound.add(key);
    this.unbindTimer.noLaterThan(this.context.clock.nowMs + UNBIND_INTERVAL_MS);
    this.transmitter.sendBack(hop, { type: "unbind", source, group, link: link.id });
  }
}
