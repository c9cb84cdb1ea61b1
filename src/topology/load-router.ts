/** Reads one router's file. A daemon imports this, so it must not import the importers. */
import type { KeyObject } from "node:crypto";
import { routerId } from "../wire/ids.js";
import { formatAddress, formatUdpUrl, isLoopback, parseAddress, parseUdpUrl } from "./address.js";
import {
  ChannelSet,
  checkBackup,
  checkName,
  DEFAULT_IMPAIRMENT,
  DEFAULT_STREAM,
  Distinct,
  Identifiers,
  LinkSet,
} from "./checks.js";
import { parseTree } from "./document/parse.js";
import type { Place } from "./document/place.js";
import { readText } from "./document/read-text.js";
import { validate } from "./document/schema.js";
import { isRecord } from "./document/tree.js";
import { type FlowDocument, readFlow } from "./flows.js";
import type { Warn } from "./input-error.js";
import { type KeysDocument, keySources, readKeys, warnIfPublic } from "./keys.js";
import type { Impairment } from "./lab.js";
import { type LanDocument, readLans } from "./lans.js";
import type { RouterChannel, RouterFile, RouterLink } from "./router-file.js";
import { DEFAULT_HTTP, routerChannel } from "./router-file.js";
import { checkCombination, readSettings, type SettingsDocument, type SettingsOverrides } from "./settings.js";
import { quote } from "./spelling.js";

/** Set for the router, they hold for each link that does not set them itself. */
interface SecurityDocument {
  readonly keys?: KeysDocument;
  readonly insecure?: boolean;
}

interface LinkDocument
  extends SecurityDocument,
    Partial<Omit<RouterLink, "listen" | "peerAddress" | "emulate" | "keys">> {
  readonly peer: string;
  readonly listen: string;
  readonly peerAddress: string;
  readonly emulate?: Partial<Impairment>;
}

interface ChannelDocument {
  readonly name?: string;
  readonly source: string;
  readonly group: string;
  readonly receive?: boolean;
  readonly testStream?: Partial<RouterChannel["testStream"]>;
  readonly input?: string;
  readonly output?: string;
}

interface RouterDocument extends SettingsDocument, SecurityDocument {
  readonly name: string;
  readonly http?: string;
  readonly lab?: boolean;
  readonly links: readonly LinkDocument[];
  readonly channels?: readonly ChannelDocument[];
  readonly lans?: readonly LanDocument[];
  readonly flows?: readonly FlowDocument[];
}

function keysAt({ keys }: SecurityDocument, place: Place, warn: Warn): KeyObject[] | undefined {
  if (keys === undefined) return undefined;
  return place.at("keys").check(() => readKeys(keySources(keys, place.at("keys")), warn));
}

function holdsKeys({ keys = [] }: SecurityDocument): boolean {
  return [keys].flat().some((key) => typeof key === "string");
}

function readLinks(document: RouterDocument, top: Place, warn: Warn): RouterLink[] {
  const { name: router, lab, links } = document;
  const [list, sharedKeys] = [top.at("links"), keysAt(document, top, warn)];
  const [routerIds, set, sockets] = [new Identifiers("router"), new LinkSet(), new Distinct()];
  routerIds.add(routerId(router), router, list);
  return links.map(({ insecure = document.insecure, ...link }, i) => {
    const place = list.at(i);
    const { peer, cost = 1, srlgs = [], protect = true, backup, emulate } = link;
    if (peer === router) throw place.at("peer").error(`a link cannot join ${quote(router)} to itself`);
    routerIds.add(routerId(peer), checkName(peer, place.at("peer")), place.at("peer"));
    set.add(router, peer, link, place);
    if (backup) checkBackup(backup, router, peer, place.at("backup"));
    if (link.fault !== undefined && !lab) throw place.at("fault").error("only a router with `lab: true` takes faults");

    const listen = place.at("listen").check(() => parseAddress(link.listen));
    const peerAddress = place.at("peerAddress").check(() => parseAddress(link.peerAddress));
    const socket = formatAddress(listen);
    sockets.add(socket, place.at("listen"), `another link listens on ${socket}; each needs a port of its own`);
    if (socket === formatAddress(peerAddress))
      throw place.at("peerAddress").error(`${socket} is this end's own address`);
    const keys = keysAt(link, place, warn) ?? sharedKeys;
    if (!keys && !insecure && !isLoopback(peerAddress.host)) {
      const remedy = "give it `keys`, or set `insecure: true` if no stranger can send to it";
      throw place.error(`the link to ${quote(peer)} leaves this machine and has no key; ${remedy}`);
    }
    return {
      ...link,
      cost,
      srlgs,
      protect,
      listen,
      peerAddress,
      keys,
      emulate: emulate && { ...DEFAULT_IMPAIRMENT, ...emulate },
    };
  });
}

function readChannels({ name: router, channels = [] }: RouterDocument, set: ChannelSet, list: Place): RouterChannel[] {
  return channels.map((channel, i) => {
    const place = list.at(i);
    const { source, group, testStream } = channel;
    const url = (key: string, text?: string) =>
      text === undefined ? undefined : place.at(key).check(() => parseUdpUrl(text));
    const [input, output] = [url("input", channel.input), url("output", channel.output)];
    const isSource = checkName(source, place.at("source")) === router;
    if (input !== undefined && !isSource) {
      throw place.at("input").error(`only the channel's source, ${quote(source)}, can have an input`);
    }
    if (input !== undefined && testStream) throw place.error("a channel has an input or a test stream, not both");
    if (input && output && formatUdpUrl(input) === formatUdpUrl(output))
      throw place.at("output").error("the stream would come back in as its own input");
    return {
      name: set.add({ ...channel, input: input && formatUdpUrl(input) }, place),
      source,
      group,
      receive: channel.receive ?? (!isSource || output !== undefined),
      testStream: testStream || (isSource && input === undefined) ? { ...DEFAULT_STREAM, ...testStream } : undefined,
      input,
      output,
    };
  });
}

function readFlows({ name: router, flows = [] }: RouterDocument, set: ChannelSet, list: Place): RouterChannel[] {
  return flows.map((flow, i) => {
    if (flow.from !== router && flow.to !== router)
      throw list.at(i).error(`the flow neither starts nor ends at ${quote(router)}`);
    return routerChannel(readFlow(flow, set, list.at(i)), router);
  });
}

export function loadRouterFile(file: string, overrides: SettingsOverrides = {}, warn: Warn = () => {}): RouterFile {
  const parsed = parseTree(file, readText(file, warn));
  const { tree, place } = parsed;
  if (isRecord(tree) && ("routers" in tree || "timeline" in tree)) {
    throw place.error("this describes a whole lab, not one router; start it with `regraft lab`");
  }
  const document = validate<RouterDocument>("router", parsed);
  const settings = place.at("timers").check(() => readSettings(document, overrides));
  place.at("igp").check(() => checkCombination(settings, [settings.mode]));
  if ([document, ...document.links].some(holdsKeys)) warnIfPublic(file, warn);
  const set = new ChannelSet();
  return {
    name: checkName(document.name, place.at("name")),
    settings,
    http: place.at("http").check(() => parseAddress(document.http ?? DEFAULT_HTTP, 0)),
    lab: document.lab ?? false,
    links: readLinks(document, place, warn),
    lans: readLans(document.lans ?? [], place.at("lans")),
    channels: [...readChannels(document, set, place.at("channels")), ...readFlows(document, set, place.at("flows"))],
  };
}
