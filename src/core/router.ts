import { routerId } from "../wire/ids.js";
import type { ChannelId, Data, Datagram } from "../wire/messages.js";
import type { LinkConfig, Origins, RouterConfig } from "./config.js";
import { Context, type RouterOutput } from "./context.js";
import { ControlPlane } from "./control.js";
import type { Counters } from "./counters.js";
import { Dispatcher } from "./forwarding/dispatcher.js";
import { BestEffort, type Distribution } from "./forwarding/distribution.js";
import { Fanout } from "./forwarding/fanout.js";
import { HostSources } from "./forwarding/host-sources.js";
import { Ingress } from "./forwarding/ingress.js";
import { Transmitter } from "./forwarding/transmitter.js";
import { TunnelEnd } from "./forwarding/tunnel-end.js";
import { UnicastForwarder } from "./forwarding/unicast.js";
import type { Link } from "./link.js";
import { Recovery } from "./recovery/recovery.js";
import { Show } from "./show.js";
import type { RouterStatus } from "./views.js";

export type { RouterOutput };

/**
 * One router, with no I/O. Its host passes in the time with every input, and calls `handleTimeout`
 * at `deadlineMs`, which any input may move. A link is known by its index in the configuration, or in `setLinks`.
 */
export class Router {
  readonly counters: Counters;
  readonly show: Show;
  private readonly context: Context;
  private readonly control: ControlPlane;
  private readonly distribution: Distribution;
  private readonly unicast: UnicastForwarder;
  private readonly dispatcher: Dispatcher;
  private readonly ingress: Ingress;
  private readonly hostSources: HostSources;

  /** Each start of a router needs another `seed`: its neighbours tell a restart by it. */
  constructor(config: RouterConfig, output: RouterOutput, nowMs: number, seed: number) {
    const context = new Context(config, output, nowMs, seed);
    const transmitter = new Transmitter(context);
    const control = new ControlPlane(context, transmitter, {
      channelChanged: (channel) => {
        this.distribution.channelChanged(channel);
        this.hostSources.channelChanged(channel);
      },
      linkFailed: (link) => this.distribution.linkFailed(link),
    });
    const fanout = new Fanout(context, transmitter, control.bindings);
    const { channels } = control.trees;
    this.context = context;
    this.counters = context.counters;
    this.control = control;
    this.distribution = context.mode.recovers
      ? new Recovery(context, transmitter, fanout, channels)
      : new BestEffort(context, fanout);
    this.unicast = new UnicastForwarder(context, transmitter, control.igp, control.bindings, control.nameOf);
    const tunnelEnd = new TunnelEnd(context, transmitter, control.protection, channels);
    this.dispatcher = new Dispatcher(context, control, tunnelEnd, this.distribution, this.unicast);
    this.ingress = new Ingress(context, control.trees, this.distribution, this.unicast);
    this.ingress.configure(config);
    this.hostSources = new HostSources(context, control.trees, this.distribution);
    this.show = new Show(context, control);
    this.end();
  }

  get deadlineMs(): number {
    return this.context.clock.deadlineMs;
  }

  /** A host that has been stalled reads its sockets first. */
  handleTimeout(nowMs: number): void {
    this.advance(nowMs);
    this.context.clock.fireDueTimers();
    this.end();
  }

  handleDatagram(nowMs: number, link: number, datagram: Datagram): void {
    this.begin(nowMs);
    this.dispatcher.receive(link, datagram);
    this.end();
  }

  /** The host has more work than it can be sure to do on time. */
  handleOverload(): void {
    this.control.neighbors.expectStalls();
  }

  handleCarrier(nowMs: number, link: number, up: boolean): void {
    this.input(nowMs, () => this.control.neighbors.at(link).handleCarrier(up));
  }

  /** Numbers a packet of a channel or flow that enters here, forwards it, and returns it. */
  handleSourcePacket(nowMs: number, channel: ChannelId, payload: Uint8Array): Data {
    this.begin(nowMs);
    const packet = this.ingress.originate(channel, payload);
    this.end();
    return packet;
  }

  /** A packet from a host on one of the router's LANs. The output's `pickUp` says which are wanted. */
  handleHostPacket(nowMs: number, channel: ChannelId, payload: Uint8Array): void {
    this.begin(nowMs);
    this.hostSources.originate(channel, payload);
    this.end();
  }

  /** The answer, if one comes, goes to the output's `probed`. */
  probe(nowMs: number, destination: string, id: number): void {
    this.input(nowMs, () => this.unicast.probe(routerId(destination), id));
  }

  join(nowMs: number, channel: ChannelId): void {
    this.input(nowMs, () => this.control.trees.setLocal(channel, true));
  }

  leave(nowMs: number, channel: ChannelId): void {
    this.input(nowMs, () => this.control.trees.setLocal(channel, false));
  }

  /**
   * All of the router's links from now on, by index. One that keeps its index, peer and name goes on undisturbed.
   * One that is left out is gone at once, with no tunnel: drain it first.
   */
  setLinks(nowMs: number, links: ReadonlyMap<number, LinkConfig>): void {
    this.input(nowMs, () => this.control.setLinks(links));
  }

  /** All that enters here from now on. A stream that stays keeps its numbering. */
  setOrigins(nowMs: number, origins: Origins): void {
    this.input(nowMs, () => {
      this.context.hasSources = origins.sources.length > 0;
      this.ingress.configure(origins);
      this.control.igp.reconfigured();
    });
  }

  setDrained(nowMs: number, target: number | "router", drained: boolean): void {
    this.input(nowMs, () => this.control.setDrained(target === "router" ? target : this.link(target), drained));
  }

  setProtected(nowMs: number, link: number, protect: boolean): void {
    this.input(nowMs, () => this.control.setProtected(this.link(link), protect));
  }

  setRate(link: number, rateMbps: number | undefined): void {
    this.link(link).rateMbps = rateMbps;
  }

  isLinkUp(link: number): boolean {
    return this.link(link).up;
  }

  get isConverged(): boolean {
    return this.control.isConverged;
  }

  status(): RouterStatus {
    return {
      converged: this.isConverged,
      recovering: this.distribution.isRecovering,
      drained: this.control.trees.isDrained,
    };
  }

  private link(index: number): Link {
    return this.control.neighbors.at(index).link;
  }

  private input(nowMs: number, work: () => void): void {
    this.begin(nowMs);
    work();
    this.end();
  }

  private begin(nowMs: number): void {
    this.advance(nowMs);
    this.control.neighbors.keepAlive();
  }

  private advance(nowMs: number): void {
    const { clock } = this.context;
    if (nowMs <= clock.nowMs) return;
    this.control.neighbors.excuseStall(nowMs);
    clock.nowMs = nowMs;
  }

  private end(): void {
    this.context.clock.runTasks();
  }
}
