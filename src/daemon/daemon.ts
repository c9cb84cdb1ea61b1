/** One running router: the core, joined to its ports, its stream edges and real time. */
import { randomInt } from "node:crypto";
import type { Logger } from "pino";
import type { RouterEvent } from "../core/events.js";
import { MODE_CHOICES } from "../core/mode.js";
import { Router } from "../core/router.js";
import { fileRouterConfig, type RouterFile } from "../topology/router-file.js";
import { encode } from "../wire/codec.js";
import type { ChannelId, Data, Datagram } from "../wire/messages.js";
import { holds } from "../wire/prefix.js";
import type { SocketPath } from "./datagrams/socket.js";
import { Drops } from "./drops.js";
import { Edges } from "./edges.js";
import { EventLog } from "./event-log.js";
import { Lan } from "./lan/lan.js";
import type { Port, PortHost } from "./port.js";
import { Ports, type PortsHost } from "./ports.js";
import { Probes } from "./probes.js";
import type { Sockets } from "./sockets.js";
import { PromptScheduler } from "./time/prompt.js";
import type { Scheduler } from "./time/scheduler.js";
import { Strain } from "./time/strain.js";
import { TickingScheduler } from "./time/ticking.js";
import type { Timings } from "./timings.js";

export class Daemon {
  readonly scheduler: Scheduler;
  readonly socketPath: SocketPath;
  readonly drops = new Drops();
  /** To read. Every input goes through `input`. */
  readonly core: Router;
  readonly ports: readonly Port[];
  readonly edges: Edges;
  readonly lans: readonly Lan[];
  readonly events: EventLog;
  readonly probes = new Probes((to, id) => this.input((core, nowMs) => core.probe(nowMs, to, id)));
  private readonly setAlarm: (atMs: number) => void;
  private readonly links: Ports;
  private readonly strain: Strain;
  /** A fan-out sends one datagram on several links, and it is encoded once. */
  private encoded: Datagram | undefined;
  private encodedBytes: Uint8Array = new Uint8Array(0);

  /** Nothing is sent or read before `start`. */
  constructor(
    public file: RouterFile,
    sockets: Sockets,
    log: Logger,
    private readonly timings: Timings,
  ) {
    const { tickMs } = file.settings.timers;
    const together = (work: () => void) => sockets.path.together(work);
    const scheduler = tickMs > 0 ? new TickingScheduler(tickMs, together) : new PromptScheduler(together);
    const { drops } = this;
    this.scheduler = scheduler;
    this.setAlarm = scheduler.alarm((nowMs) => this.handleTimeout(nowMs));
    this.strain = new Strain(scheduler);
    this.socketPath = sockets.path;
    const hostOf = (link: number): PortHost => ({
      scheduler,
      drops,
      router: file.name,
      log,
      splitBuffer: MODE_CHOICES[file.settings.mode].tunnelYields,
      receive: (datagram) => this.receive(link, datagram),
      carrierChanged: (up) => this.input((core, nowMs) => core.handleCarrier(nowMs, link, up)),
    });
    const setLinks: PortsHost["setLinks"] = (links) => this.input((core, nowMs) => core.setLinks(nowMs, links));
    this.links = new Ports(sockets, { hostOf, setLinks }, log);
    this.ports = this.links.all;
    this.edges = new Edges(sockets, {
      scheduler,
      drops,
      timings,
      originate: (id, payload) => this.input((core, nowMs) => core.handleSourcePacket(nowMs, id, payload)),
      setJoined: (id, joined) => this.input((core, nowMs) => (joined ? core.join(nowMs, id) : core.leave(nowMs, id))),
    });
    this.lans = sockets.lans.map(
      (own) =>
        new Lan(own, {
          scheduler,
          drops,
          log,
          originate: (id, datagram) => this.input((core, nowMs) => core.handleHostPacket(nowMs, id, datagram)),
          membershipChanged: (id) => this.followMembers(id),
        }),
    );
    this.events = new EventLog(log, {
      router: file.name,
      ofLink: (link) => this.links.at(link)?.config,
      ofRouter: (id) => this.core.show.nameOf(id),
      ofChannel: (id) => this.edges.nameOf(id),
      ofTunnels: (link) => this.core.show.tunnelPaths(link),
    });
    this.core = new Router(
      fileRouterConfig(file),
      {
        send: (link, datagram) => this.send(link, datagram),
        deliver: (packet) => this.deliver(packet),
        pickUp: (id, wanted) => this.lans.find(({ prefix }) => holds(prefix, id.source))?.pickUp(id, wanted),
        emit: (event) => this.emit(event),
        probed: (id, hops) => this.probes.answer(id, hops),
      },
      scheduler.nowMs,
      randomInt(2 ** 32),
    );
  }

  start(): void {
    this.configure(this.file);
    for (const lan of this.lans) lan.start();
    this.setAlarm(this.core.deadlineMs);
  }

  /** The file's sockets must be open, and all but its links and channels as before. */
  configure(file: RouterFile): void {
    this.file = file;
    this.links.configure(file.links);
    this.input((core, nowMs) => core.setOrigins(nowMs, fileRouterConfig(file)));
    this.edges.configure(file);
  }

  stop(): void {
    this.scheduler.stop();
    this.links.stop();
  }

  /** Gives the core an input, which may move its deadline. */
  input<Result>(give: (core: Router, nowMs: number) => Result): Result {
    const result = give(this.core, this.scheduler.readClock());
    this.setAlarm(this.core.deadlineMs);
    return result;
  }

  /** As `input`, without a closure for each packet. */
  private receive(link: number, datagram: Datagram): void {
    this.core.handleDatagram(this.scheduler.readClock(), link, datagram);
    this.setAlarm(this.core.deadlineMs);
  }

  private handleTimeout(nowMs: number): void {
    this.timings.timerLate(nowMs - this.core.deadlineMs);
    if (this.strain.isShown(nowMs)) this.core.handleOverload();
    this.core.handleTimeout(nowMs);
    this.setAlarm(this.core.deadlineMs);
  }

  private send(link: number, datagram: Datagram): void {
    if (this.encoded !== datagram) this.encodedBytes = encode(datagram, this.socketPath.allocate);
    this.encoded = datagram;
    this.links.at(link)?.send(datagram.trafficClass, this.encodedBytes);
    // On a busy host, the rest of a batch can take longer than the neighbour waits.
    if (datagram.body.type === "hello") this.socketPath.flush();
  }

  private deliver(packet: Data): void {
    this.edges.deliver(packet);
    for (const lan of this.lans) if (lan.wants(packet)) lan.deliver(packet);
  }

  /** A host that gives a router's id as its source has no say over that router's channel. */
  private followMembers(id: ChannelId): void {
    if (this.edges.nameOf(id) !== undefined) return;
    const isWanted = this.lans.some((lan) => lan.wants(id));
    this.input((core, nowMs) => (isWanted ? core.join(nowMs, id) : core.leave(nowMs, id)));
  }

  private emit(event: RouterEvent): void {
    this.events.add(event);
    this.timings.event(event);
  }
}
