/** This router's end of a link, between the core and the socket: coding, counting, and a lab's faults and emulation. */
import { randomInt } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { linkLabel } from "../core/config.js";
import { Random } from "../core/random.js";
import { LinkModel } from "../measure/link-model.js";
import { DEFAULT_IMPAIRMENT } from "../topology/checks.js";
import type { Impairment } from "../topology/lab.js";
import type { EndFault, RouterLink } from "../topology/router-file.js";
import { decode } from "../wire/codec.js";
import type { Datagram, TrafficClass } from "../wire/messages.js";
import { counting, SocketErrors } from "./drops.js";
import { guardLink } from "./link/guard.js";
import type { LinkHost, LinkLayer } from "./link/layer.js";
import { Tap } from "./tap.js";
import type { Scheduler } from "./time/scheduler.js";
import { Traffic } from "./traffic.js";
import type { Transport } from "./transport.js";
import { MAX_SEND_QUEUE_BYTES } from "./udp.js";

const FAULT_EFFECTS: Record<EndFault, { sends: boolean; receives: boolean; carrier: boolean }> = {
  none: { sends: true, receives: true, carrier: true },
  cut: { sends: false, receives: false, carrier: false },
  silent: { sends: false, receives: false, carrier: true },
  outbound: { sends: false, receives: true, carrier: true },
  inbound: { sends: true, receives: false, carrier: true },
};

export interface PortHost extends LinkHost {
  readonly scheduler: Scheduler;
  readonly splitBuffer: boolean;
  receive(datagram: Datagram): void;
  carrierChanged(up: boolean): void;
}

export class Port {
  readonly label: string;
  readonly sent = new Traffic();
  readonly received = new Traffic();
  readonly errors = new SocketErrors();
  readonly tap = new Tap<{ readonly sent: boolean; readonly bytes: Uint8Array }>();
  private transport: LinkLayer;
  private endFault: EndFault = "none";
  private effects = FAULT_EFFECTS.none;
  private interfaceCarrier = true;
  /** Absent until the link is impaired, so that a real link pays nothing for it. */
  private model: LinkModel<Uint8Array> | undefined;
  private readonly setAlarm: (atMs: number) => void;

  constructor(
    /** What the core knows the link by. */
    readonly index: number,
    public config: RouterLink,
    private socket: Transport,
    private readonly host: PortHost,
  ) {
    this.label = linkLabel(config);
    this.transport = guardLink(socket, config, host);
    this.setAlarm = host.scheduler.alarm((nowMs) => this.release(nowMs));
    if (config.emulate) this.impair(config.emulate);
  }

  get fault(): EndFault {
    return this.endFault;
  }

  get carrier(): boolean {
    return this.interfaceCarrier && this.effects.carrier;
  }

  get impairment(): Impairment | undefined {
    return this.model?.impairment;
  }

  start(): void {
    this.setFault(this.config.fault ?? "none");
    this.listen();
  }

  /** What a lab has set stays, unless the file changes that very thing. */
  configure(config: RouterLink, socket: Transport): void {
    const before = this.config;
    this.config = config;
    if (!isDeepStrictEqual(config.emulate, before.emulate))
      this.impair({ ...(config.emulate ?? DEFAULT_IMPAIRMENT), rateMbps: config.emulate?.rateMbps ?? 0 });
    if (config.fault !== before.fault) this.setFault(config.fault ?? "none");
    this.transport.configure(config);
    if (socket === this.socket) return;
    this.socket = socket;
    this.transport = guardLink(socket, config, this.host);
    this.listen();
  }

  stop(): void {
    this.setAlarm(Infinity);
  }

  /** `bytes` are valid only during the call. */
  send(trafficClass: TrafficClass, bytes: Uint8Array): void {
    const { scheduler, drops } = this.host;
    this.sent.add(trafficClass, bytes.length);
    // Control has room that data cannot take.
    const roomBytes = trafficClass === "control" ? 2 * MAX_SEND_QUEUE_BYTES : MAX_SEND_QUEUE_BYTES;
    if (!this.effects.sends) drops.add("link-fault");
    else if (this.transport.queuedBytes > roomBytes) drops.add("send-queue-full");
    else if (!this.model) this.transmit(bytes);
    else {
      this.model.send(scheduler.nowMs, trafficClass, Buffer.from(bytes));
      this.release(scheduler.nowMs);
    }
  }

  setFault(fault: EndFault): void {
    const hadCarrier = this.carrier;
    this.endFault = fault;
    this.effects = FAULT_EFFECTS[fault];
    if (this.effects.sends) this.model?.repair();
    else this.model?.fail();
    if (this.carrier !== hadCarrier) this.host.carrierChanged(this.carrier);
  }

  /** Returns whether that is news. */
  setInterfaceCarrier(up: boolean): boolean {
    if (up === this.interfaceCarrier) return false;
    this.interfaceCarrier = up;
    if (this.effects.carrier) this.host.carrierChanged(up);
    return true;
  }

  impair(change: Partial<Impairment>): void {
    const { scheduler, drops, splitBuffer } = this.host;
    this.model ??= new LinkModel<Uint8Array>({
      impairment: DEFAULT_IMPAIRMENT,
      splitBuffer,
      random: new Random(randomInt(2 ** 32)),
      sizeOf: (bytes) => bytes.length,
      onDrop: (reason) => drops.add(reason),
    });
    this.model.impair(scheduler.nowMs, change);
  }

  private listen(): void {
    this.transport.start(counting(this.host.drops, this.errors, (bytes) => this.receive(bytes)));
  }

  /** The delay is spent here, so a datagram goes to the socket when it is due at the far end. */
  private release(nowMs: number): void {
    const { model } = this;
    if (!model) return;
    for (let bytes = model.receive(nowMs); bytes; bytes = model.receive(nowMs)) this.transmit(bytes);
    this.setAlarm(model.nextArrivalMs);
  }

  private transmit(bytes: Uint8Array): void {
    if (this.tap.isOn) this.tap.add({ sent: true, bytes: Buffer.from(bytes) }, bytes.length);
    this.transport.send(bytes);
  }

  private receive(bytes: Uint8Array): void {
    if (this.tap.isOn && this.effects.receives) this.tap.add({ sent: false, bytes: Buffer.from(bytes) }, bytes.length);
    const datagram = this.effects.receives ? decode(bytes) : "link-fault";
    if (typeof datagram === "string") {
      this.host.drops.add(datagram);
      return;
    }
    this.received.add(datagram.trafficClass, bytes.length);
    this.host.receive(datagram);
  }
}
