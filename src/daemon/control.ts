/** What an operator or a lab can ask of a running router. */
import { linkLabel } from "../core/config.js";
import { InputError } from "../topology/input-error.js";
import { quote, suggestion } from "../topology/spelling.js";
import type { CapturePage, CaptureRequest, Commands, LinkRef, LinkStatus, Status } from "./api.js";
import { captureLan, captureLink } from "./capture.js";
import type { Daemon } from "./daemon.js";
import type { Port } from "./port.js";
import { mapInSlices } from "./slices.js";

export class Control {
  private draining = false;
  private hasConverged = false;

  constructor(private readonly daemon: Daemon) {}

  async status(): Promise<Status> {
    const { core, file, edges, scheduler } = this.daemon;
    const sources = await mapInSlices(edges.sources, (source) => source.status());
    const receivers = await mapInSlices(edges.receivers, (receiver) => receiver.status(scheduler.readClock()));
    const state = core.status();
    const links = this.links();
    const reachable = new Set([file.name, ...core.show.routes().map(({ destination }) => destination)]);
    const hasRoutes = edges.receivers.every(({ joined, channel }) => !joined || reachable.has(channel.source));
    const { user, system } = process.cpuUsage();
    return {
      router: file.name,
      pid: process.pid,
      mode: file.settings.mode,
      sockets: this.daemon.socketPath.name,
      cpuMs: (user + system) / 1000,
      ready: state.converged && links.every((link) => link.state === "up") && hasRoutes,
      ...state,
      draining: this.draining,
      paused: edges.paused,
      links,
      sources,
      receivers,
    };
  }

  /** Why the router is not fit for traffic, if it is not. A failed link, and the changes that follow, are no reason. */
  unreadiness(): string | undefined {
    const { core, ports } = this.daemon;
    if (this.draining) return "the router is draining";
    if (ports.length > 0 && !ports.some(({ index }) => core.isLinkUp(index))) return "no link is up";
    this.hasConverged ||= core.status().converged;
    return this.hasConverged ? undefined : "the router has yet to converge";
  }

  /** With no link, the whole router. */
  setDrained(link: LinkRef | undefined, drained: boolean): void {
    const target = link === undefined ? "router" : this.find(link).index;
    if (target === "router") this.draining = drained;
    this.daemon.input((core, nowMs) => core.setDrained(nowMs, target, drained));
  }

  setProtected(link: LinkRef, protect: boolean): void {
    const { index } = this.find(link);
    this.daemon.input((core, nowMs) => core.setProtected(nowMs, index, protect));
  }

  setLink({ link, fault, impairment, rateMbps = impairment?.rateMbps }: Commands["lab/link"]): void {
    const port = this.find(link);
    if (impairment) port.impair(impairment);
    if (rateMbps !== undefined) this.daemon.core.setRate(port.index, rateMbps || undefined);
    if (fault) port.setFault(fault);
  }

  capture({ reader, link }: CaptureRequest): CapturePage {
    if (link) return captureLink(this.find(link), reader);
    const [lan] = this.daemon.lans;
    if (!lan) throw new InputError("this router has no LAN");
    return captureLan(lan, reader);
  }

  startPeriod(): void {
    const { edges, scheduler } = this.daemon;
    for (const source of edges.sources) source.startPeriod();
    for (const receiver of edges.receivers) receiver.startPeriod(scheduler.nowMs);
  }

  setPaused(paused: boolean): void {
    this.daemon.edges.paused = paused;
  }

  private links(): LinkStatus[] {
    const { core, ports } = this.daemon;
    const neighbors = core.show.neighbors();
    const tunnels = core.show.tunnelStates();
    return ports.map((port, index) => ({
      link: port.label,
      peer: port.config.peer,
      name: port.config.name,
      state: neighbors[index]?.state ?? "down",
      carrier: port.carrier,
      drained: neighbors[index]?.drained ?? false,
      tunnel: tunnels[index]?.state ?? "off",
      fault: port.fault,
      impairment: port.impairment ?? null,
      sentBytes: port.sent.totalBytes,
      receivedBytes: port.received.totalBytes,
    }));
  }

  /** A link's name may be left out where it is the only one to its peer. */
  private find({ peer, name }: LinkRef): Port {
    const { ports } = this.daemon;
    const toPeer = ports.filter(({ config }) => config.peer === peer);
    const only = name === undefined && toPeer.length === 1 ? toPeer[0] : undefined;
    const port = only ?? toPeer.find(({ config }) => config.name === name);
    if (port) return port;
    const asked = linkLabel({ peer, name });
    const labels = ports.map(({ label }) => label);
    throw new InputError(`this router has no link ${quote(asked)}${suggestion(asked, labels)}`);
  }
}
