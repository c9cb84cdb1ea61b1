/** One router's file once it has been checked, and how a lab is split into what each router is told. */
import type { KeyObject } from "node:crypto";
import type { LinkConfig, RouterConfig, Settings } from "../core/config.js";
import { channelId } from "../wire/ids.js";
import { parsePrefix } from "../wire/prefix.js";
import { type Address, formatAddress, formatUdpUrl, parseUdpUrl } from "./address.js";
import { flowDocuments } from "./flows.js";
import { type KeySource, keyText } from "./keys.js";
import type { Impairment, Lab, LabChannel, LabLink } from "./lab.js";
import { linksAt } from "./lab-graph.js";
import type { RouterLan } from "./lans.js";
import { writeSettings } from "./settings.js";

export const DEFAULT_HTTP = "127.0.0.1:9640";

export interface RouterFile {
  readonly name: string;
  readonly settings: Settings;
  /** Serves metrics, health and state. Port 0 asks the system for a free one. */
  readonly http: Address;
  /** Whether the router is part of a lab. Only then does it have routes that inject faults. */
  readonly lab: boolean;
  readonly links: readonly RouterLink[];
  readonly channels: readonly RouterChannel[];
  readonly lans: readonly RouterLan[];
}

/** What one end of a lab's link drops. `cut` and `silent` drop both ways, and `cut` takes the carrier away too. */
export type EndFault = "none" | "cut" | "silent" | "outbound" | "inbound";

/** Where one end of a link meets the machine. */
export interface LinkSocket {
  readonly listen: Address;
  readonly peerAddress: Address;
  /** The network interface whose carrier stands for the link's; `auto` is the one with the `listen` address. */
  readonly interface?: string;
  /** Every datagram carries a MAC under each, and is taken if one of its MACs is right. Absent: no authentication. */
  readonly keys?: readonly KeyObject[];
  /** The router splits a datagram that would make a larger IP packet. */
  readonly mtu?: number;
  /** What the router itself does to the datagrams that it sends on this link. */
  readonly emulate?: Impairment;
  /** In a lab: the fault that the link has when the router starts. */
  readonly fault?: EndFault;
}

export interface RouterLink extends LinkConfig, LinkSocket {}

/** A channel that enters the network here (`source` is this router), or that this router joins, now or later. */
export interface RouterChannel {
  readonly name: string;
  readonly source: string;
  readonly group: string;
  /** Whether this router joins the channel when it starts. */
  readonly receive: boolean;
  /** The test stream. Absent when the channel carries a real one. */
  readonly testStream?: { readonly pps: number; readonly packetBytes: number };
  /** At the source: where the real stream comes in. */
  readonly input?: Address;
  /** At a receiver: where the stream is sent. */
  readonly output?: Address;
  /** Set for a unicast flow: its destination. */
  readonly to?: string;
}

/** A lab's link as one of its two routers sees it. */
export interface LinkEnd {
  /** The link's place in the lab's links. */
  readonly index: number;
  readonly link: LabLink;
  /** This router's place in `link.between`. */
  readonly side: 0 | 1;
}

/** In the order of the router's own links: the core's link `i` is `linkEnds(lab, router)[i]`. */
export function linkEnds(lab: Pick<Lab, "links">, router: string): LinkEnd[] {
  return linksAt(lab.links, router).map(([index, link]) => ({ index, link, side: link.between[0] === router ? 0 : 1 }));
}

export function impairmentOf({ delayMs, jitterMs, lossPercent, rateMbps, bufferMs }: Impairment): Impairment {
  return { delayMs, jitterMs, lossPercent, rateMbps, bufferMs };
}

function linkConfig({ link, side }: LinkEnd): LinkConfig {
  return {
    peer: link.between[side === 0 ? 1 : 0],
    name: link.name,
    cost: link.cost[side],
    srlgs: link.srlgs,
    protect: link.protect[side],
    backup: link.backup[side],
    rateMbps: link.rateMbps,
  };
}

function sourcesAt(router: string, channels: readonly Pick<LabChannel, "source" | "group" | "to">[]) {
  const own = channels
    .filter(({ source }) => source === router)
    .map(({ group, to }) => ({ id: channelId(router, group), to }));
  return {
    sources: own.filter(({ to }) => to === undefined).map(({ id }) => id),
    flows: own.flatMap(({ id, to }) => (to === undefined ? [] : [{ id, to }])),
  };
}

/** What the core of one of a lab's routers is told. */
export function labRouterConfig(lab: Lab, name: string): RouterConfig {
  const links = linkEnds(lab, name).map(linkConfig);
  return { name, settings: lab.settings, links, ...sourcesAt(name, lab.channels) };
}

/** What a daemon's core is told. */
export function fileRouterConfig({ name, settings, links, channels, lans }: RouterFile): RouterConfig {
  return { name, settings, links, lans: lans.map(({ address }) => parsePrefix(address)), ...sourcesAt(name, channels) };
}

/** A lab's channel as one router sees it. */
export function routerChannel(channel: LabChannel, router: string): RouterChannel {
  const { name, source, group, pps, packetBytes, input, to } = channel;
  const output = channel.outputs.get(router);
  return {
    name,
    source,
    group,
    receive: channel.receivers.includes(router),
    testStream: input === undefined ? { pps, packetBytes } : undefined,
    input: input !== undefined && source === router ? parseUdpUrl(input) : undefined,
    output: output === undefined ? undefined : parseUdpUrl(output),
    to,
  };
}

/** What a driver decides for one router. */
export interface Placement extends Pick<RouterFile, "http" | "lab"> {
  readonly lans?: readonly RouterLan[];
  /** A rate replaces the link's own. */
  socket(end: LinkEnd): LinkSocket & Pick<LinkConfig, "rateMbps">;
}

/** The file of one of a lab's routers: its own links and channels. In a lab, it knows every channel, to join it by name. */
export function labRouterFile(lab: Lab, name: string, placement: Placement): RouterFile {
  return {
    name,
    settings: lab.settings,
    http: placement.http,
    lab: placement.lab,
    lans: placement.lans ?? [],
    links: linkEnds(lab, name).map((end) => ({ ...linkConfig(end), mtu: end.link.mtu, ...placement.socket(end) })),
    channels: lab.channels
      .filter(
        ({ source, receivers, to }) =>
          (placement.lab && to === undefined) || source === name || receivers.includes(name),
      )
      .map((channel) => routerChannel(channel, name)),
  };
}

/** What a router's file holds, its links' keys included. */
export function routerDocument({ name, settings, http, links, channels, lans, lab, ...rest }: RouterFile): object {
  return {
    name,
    ...writeSettings(settings),
    http: formatAddress(http),
    lab: lab || undefined,
    ...rest,
    links: links.map((link) => ({
      ...link,
      listen: formatAddress(link.listen),
      peerAddress: formatAddress(link.peerAddress),
      emulate: link.emulate && impairmentOf(link.emulate),
      keys: link.keys?.map(keyText),
    })),
    lans: lans.length > 0 ? lans : undefined,
    flows: flowDocuments(channels.map((channel) => ({ ...channel, ...channel.testStream }))),
    channels: channels
      .filter(({ to }) => to === undefined)
      .map(({ input, output, ...channel }) => ({
        ...channel,
        input: input && formatUdpUrl(input),
        output: output && formatUdpUrl(output),
      })),
  };
}

/** The text of the file of a lab's router, as JSON. A lab is isolated, so it may do without `keys`. */
export function formatRouterFile(file: RouterFile, keys: readonly KeySource[] = []): string {
  const document = { ...routerDocument(file), ...(keys.length > 0 ? { keys } : { insecure: true }) };
  return `${JSON.stringify(document, undefined, 2)}\n`;
}
