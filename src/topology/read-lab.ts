/** From a lab document that fits its schema to a lab: what a schema cannot check, and the defaults. */
import { routerId } from "../wire/ids.js";
import { formatUdpUrl, parseUdpUrl } from "./address.js";
import { ChannelSet, checkDistinct, checkName, DEFAULT_STREAM, Identifiers } from "./checks.js";
import { Place } from "./document/place.js";
import { readFlow } from "./flows.js";
import { readHosts } from "./hosts.js";
import { keyReferences } from "./keys.js";
import type { Lab, LabChannel, LabRouter } from "./lab.js";
import type { LabDocument } from "./lab-document.js";
import { type RouterCheck, readLinks } from "./read-links.js";
import { readSettings } from "./settings.js";
import { readSite } from "./sites/addresses.js";
import { unknownName } from "./spelling.js";

function readRouters(document: LabDocument, list: Place): LabRouter[] {
  const routers = document.routers.map((router, i) =>
    typeof router === "string"
      ? { name: router }
      : { name: router.name, lat: router.lat, lon: router.lon, ...readSite(router, list.at(i)) },
  );
  const ids = new Identifiers("router");
  checkDistinct(
    "router",
    routers.map(({ name }) => name),
    list,
  ).forEach((name, i) => {
    ids.add(routerId(name), checkName(name, list.at(i)), list.at(i));
  });
  return routers;
}

function readChannels({ channels = [] }: LabDocument, known: RouterCheck, set: ChannelSet, list: Place): LabChannel[] {
  const url = (text: string, place: Place) => place.check(() => formatUdpUrl(parseUdpUrl(text)));
  return channels.map((channel, i) => {
    const place = list.at(i);
    const { group, receivers = [], pps, packetBytes } = { ...DEFAULT_STREAM, ...channel };
    const source = known(channel.source, place.at("source"));
    const input = channel.input === undefined ? undefined : url(channel.input, place.at("input"));
    checkDistinct("receiver", receivers, place.at("receivers")).forEach((router, j) => {
      known(router, place.at("receivers", j));
    });
    const outputs = Object.entries(channel.outputs ?? {}).map(([router, text]): [string, string] => {
      const at = place.at("outputs", router);
      if (url(text, at) === input) throw at.error("the stream would come back in as its own input");
      return [known(router, at), url(text, at)];
    });
    const name = set.add({ ...channel, input }, place);
    return { name, source, group, receivers, pps, packetBytes, input, outputs: new Map(outputs) };
  });
}

function readFlows({ flows = [] }: LabDocument, known: RouterCheck, set: ChannelSet, list: Place): LabChannel[] {
  return flows.map((flow, i) => {
    for (const end of ["from", "to"] as const) known(flow[end], list.at(i, end));
    return readFlow(flow, set, list.at(i));
  });
}

export function readLab(document: LabDocument, place = new Place("lab")): Lab {
  const routers = readRouters(document, place.at("routers"));
  const names = new Set(routers.map(({ name }) => name));
  const known: RouterCheck = (name, at) => {
    if (!names.has(name)) throw at.error(unknownName("router", name, names).message);
    return name;
  };
  const set = new ChannelSet();
  return {
    name: checkName(document.name ?? "lab", place.at("name")),
    settings: place.at("timers").check(() => readSettings(document)),
    routers,
    links: readLinks(document.links, known, place.at("links")),
    channels: [
      ...readChannels(document, known, set, place.at("channels")),
      ...readFlows(document, known, set, place.at("flows")),
    ],
    hosts: readHosts(document.hosts ?? [], routers, known, place.at("hosts")),
    keys: document.keys === undefined ? undefined : keyReferences(document.keys, place.at("keys")),
  };
}
