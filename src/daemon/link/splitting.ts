/** Keeps a link's datagrams within what its path carries: its `mtu`, or else what probes find. */
import { randomInt } from "node:crypto";
import { linkLabel } from "../../core/config.js";
import type { RouterLink } from "../../topology/router-file.js";
import { CLASS_BYTE, CLASS_OFFSET } from "../../wire/codec.js";
import { MAX_DATAGRAM_BYTES, MAX_LINK_KEYS } from "../../wire/limits.js";
import { decodeLinkMessage, encodeLinkMessage } from "../../wire/link/messages.js";
import { PathSize } from "../../wire/link/path-size.js";
import { Reassembly, split } from "../../wire/link/pieces.js";
import { Quota } from "../../wire/link/quota.js";
import { sealBytes } from "../../wire/link/seal.js";
import type { TransportListener } from "../transport.js";
import type { LinkHost, LinkLayer } from "./layer.js";

const IPV6_UDP_BYTES = 48;
/** What IPv6 demands of every link, and IPv4 of every host. */
const USUAL_MTU = 1280;
const LEAST_MTU = 576;
const ECHO_PERIOD_MS = 5;
const ECHOES_PER_PERIOD = 4;

export class SplittingTransport implements LinkLayer {
  private readonly reassembly = new Reassembly((reason) => this.host.drops.add(reason));
  private readonly echoes = new Quota<number>(ECHO_PERIOD_MS, ECHOES_PER_PERIOD);
  /** Random at first, so that pieces from before a restart fit no later datagram. */
  private nextSplit = randomInt(2 ** 32);
  private mtuLimitBytes = Infinity;
  /** Absent if the link has an `mtu`. */
  private path: PathSize | undefined;
  private overheadBytes = 0;

  constructor(
    private readonly inner: LinkLayer,
    config: RouterLink,
    private readonly host: LinkHost,
  ) {
    this.setSizes(config);
  }

  get queuedBytes(): number {
    return this.inner.queuedBytes;
  }

  configure(config: RouterLink): void {
    this.inner.configure(config);
    this.setSizes(config);
  }

  start(listener: TransportListener): void {
    this.inner.start({ ...listener, receive: (bytes) => this.receive(bytes, listener) });
  }

  send(bytes: Uint8Array): void {
    if (bytes.length > MAX_DATAGRAM_BYTES) {
      this.host.drops.add("too-large");
      return;
    }
    const { path } = this;
    const limitBytes = path ? path.limitBytes : this.mtuLimitBytes;
    if (bytes.length <= limitBytes) this.inner.send(bytes);
    else for (const piece of split(bytes, this.nextSplit++ >>> 0, limitBytes)) this.inner.send(piece);
    path?.want(bytes.length);
    // Hellos are its clock, which spares the stream's packets a look at the time.
    if (bytes[CLASS_OFFSET] === CLASS_BYTE.control) path?.poll(performance.now());
  }

  close(): void {
    this.inner.close();
  }

  private setSizes(config: RouterLink): void {
    // Room for the most MACs, so that a rotation changes no size.
    const overheadBytes = IPV6_UDP_BYTES + (config.keys ? sealBytes(MAX_LINK_KEYS) : 0);
    const kept = overheadBytes === this.overheadBytes ? this.path : undefined;
    this.overheadBytes = overheadBytes;
    this.mtuLimitBytes = (config.mtu ?? Infinity) - overheadBytes;
    this.path = config.mtu === undefined ? (kept ?? this.probedPath(linkLabel(config))) : undefined;
  }

  private receive(bytes: Uint8Array, listener: TransportListener): void {
    const message = decodeLinkMessage(bytes);
    if (message?.piece) {
      const whole = this.reassembly.add(message.piece);
      if (whole) listener.receive(whole);
    } else if (message?.sizeProbe.length) this.echo(bytes.length);
    else if (message?.sizeEcho) this.path?.handleEcho(performance.now(), message.sizeEcho);
    else listener.receive(bytes);
  }

  private echo(probeBytes: number): void {
    if (this.echoes.take(performance.now(), probeBytes)) this.inner.send(encodeLinkMessage({ sizeEcho: probeBytes }));
  }

  private probedPath(link: string): PathSize {
    const { log } = this.host;
    return new PathSize(USUAL_MTU - this.overheadBytes, LEAST_MTU - this.overheadBytes, {
      send: (probe) => this.inner.send(probe),
      changed: (lostBytes) => {
        const fields = { event: "path-mtu", link, splitting: lostBytes !== undefined, lostBytes };
        if (fields.splitting) log.warn(fields, "the path loses large datagrams, so they are split; set the link's mtu");
        else log.info(fields, "the path carries large datagrams again");
      },
    });
  }
}
