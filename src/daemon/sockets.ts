/** Opens every UDP socket of a router's file before any is used, so that a port in use starts or changes nothing. */
import { isIPv6 } from "node:net";
import { setImmediate as nextTurn } from "node:timers/promises";
import { linkLabel } from "../core/config.js";
import { type Address, isMulticast } from "../topology/address.js";
import { codeOf } from "../topology/input-error.js";
import type { RouterChannel, RouterFile, RouterLink } from "../topology/router-file.js";
import { quote } from "../topology/spelling.js";
import { addressError } from "./address-error.js";
import type { SocketPath, UdpSocket } from "./datagrams/socket.js";
import { type LanSockets, openLan } from "./lan/lan-sockets.js";
import type { Transport } from "./transport.js";
import { resolveHost } from "./udp.js";
import { UdpTransport } from "./udp-transport.js";

interface Closable {
  close(): void;
}

/** A socket that a file asks for. Two files that give it the same key can share it. */
interface Need {
  readonly key: string;
  readonly address: Address;
  readonly purpose: string;
  /** The port that it binds, unless the system chooses. */
  readonly port: number | undefined;
  open(): Promise<Closable>;
}

const linkKey = ({ peer, name, listen, peerAddress }: RouterLink): string =>
  JSON.stringify([peer, name, listen, peerAddress]);

const edgeKey = (role: "input" | "output", channel: RouterChannel): string =>
  JSON.stringify([role, channel[role], channel.name, channel.source, channel.group, channel.testStream]);

export class Sockets {
  readonly lans: LanSockets[] = [];
  private readonly transports = new Map<string, Transport>();
  private readonly edges = new Map<string, UdpSocket>();
  private readonly held = new Map<Need["key"], { readonly port: Need["port"]; readonly socket: Closable }>();
  private readonly openOnLans: Closable[] = [];

  constructor(readonly path: SocketPath) {}

  transportOf(link: RouterLink): Transport | undefined {
    return this.transports.get(linkKey(link));
  }

  edgeOf(role: "input" | "output", channel: RouterChannel): UdpSocket | undefined {
    return channel[role] && this.edges.get(edgeKey(role, channel));
  }

  /**
   * Opens those that are not open yet. A socket that the file has no use for is closed only if its port is
   * needed, and only once all else has opened. After a failure, those that had opened are still held.
   */
  async open(file: RouterFile): Promise<void> {
    const needs = this.needsOf(file);
    const unused = this.unusedBy(needs);
    const inTheWayOf = ({ port }: Need) => unused.filter((key) => port && this.held.get(key)?.port === port);
    const blocked: Need[] = [];
    for (const need of needs.filter(({ key }) => !this.held.has(key))) {
      await this.hold(need).catch((error: unknown) => {
        if (codeOf(error) === "EADDRINUSE" && inTheWayOf(need).length > 0) blocked.push(need);
        else throw addressError(need.address, need.purpose, error);
      });
      // A running router goes on forwarding, however many there are.
      await nextTurn();
    }
    for (const key of blocked.flatMap(inTheWayOf)) this.release(key);
    for (const need of blocked) await explained(need.address, need.purpose, this.hold(need));
  }

  openLans({ lans }: RouterFile): void {
    const keep = <Open extends Closable>(open: Open): Open => {
      this.openOnLans.push(open);
      return open;
    };
    for (const config of lans) this.lans.push(openLan(config, keep));
  }

  closeUnused(file: RouterFile): void {
    for (const key of this.unusedBy(this.needsOf(file))) this.release(key);
  }

  close(): void {
    for (const open of this.openOnLans) open.close();
    for (const key of this.held.keys()) this.release(key);
  }

  private needsOf({ links, channels, lab }: RouterFile): Need[] {
    return [
      ...links.map((link) => this.linkNeed(link, lab)),
      ...channels.flatMap((channel) => [...this.edgeNeeds("input", channel), ...this.edgeNeeds("output", channel)]),
    ];
  }

  private linkNeed(link: RouterLink, lab: boolean): Need {
    const { listen, peerAddress } = link;
    const key = linkKey(link);
    const open = async () => {
      // In a lab, a link on an interface of its own is shaped by tc.
      const singly = lab && link.interface !== undefined;
      const transport = await UdpTransport.open(this.path, listen, peerAddress, singly);
      this.transports.set(key, transport);
      return transport;
    };
    return { key, address: listen, purpose: `the link to ${quote(linkLabel(link))}`, port: listen.port, open };
  }

  private edgeNeeds(role: "input" | "output", channel: RouterChannel): Need[] {
    const address = channel[role];
    if (!address) return [];
    const key = edgeKey(role, channel);
    const open = async () => {
      const socket = await (role === "input" ? openInput : openOutput)(this.path, address);
      this.edges.set(key, socket);
      return socket;
    };
    const port = role === "input" ? address.port : undefined;
    return [{ key, address, purpose: `the ${role} of ${quote(channel.name)}`, port, open }];
  }

  private unusedBy(needs: readonly Need[]): Need["key"][] {
    const needed = new Set(needs.map(({ key }) => key));
    return [...this.held.keys()].filter((key) => !needed.has(key));
  }

  private async hold({ key, port, open }: Need): Promise<void> {
    this.held.set(key, { port, socket: await open() });
  }

  private release(key: Need["key"]): void {
    this.held.get(key)?.socket.close();
    for (const table of [this.held, this.transports, this.edges]) table.delete(key);
  }
}

export async function openInput(path: SocketPath, { host, port }: Address): Promise<UdpSocket> {
  const ip = await resolveHost(host);
  const socket = await path.bind(ip, port, { role: "input" });
  try {
    if (isMulticast(ip)) socket.joinGroup(ip);
    return socket;
  } catch (error) {
    socket.close();
    throw error;
  }
}

export async function openOutput(path: SocketPath, { host, port }: Address): Promise<UdpSocket> {
  const ip = await resolveHost(host);
  const socket = await path.bind(isIPv6(ip) ? "::" : "0.0.0.0", 0, { role: "output" });
  socket.setPeer(ip, port);
  return socket;
}

export function explained<Opened>(address: Address, purpose: string, opening: Promise<Opened>): Promise<Opened> {
  return opening.catch((error: unknown) => {
    throw addressError(address, purpose, error);
  });
}
