/** What must hold once the faults have stopped. Each check yields a sentence for each breach. */
import { linkLabel } from "../../core/config.js";
import { MODE_CHOICES } from "../../core/mode.js";
import { isLinkUsable, reachableReceivers } from "../../measure/condition.js";
import type { Lab, LabChannel, LabLink } from "../../topology/lab.js";
import type { Network } from "../network.js";
import { pathsTo, relaysOf } from "./oracle.js";

const farEnd = ({ between }: LabLink, from: string): string => between[between[0] === from ? 1 : 0];
const labelAt = (link: LabLink, router: string): string => linkLabel({ peer: farEnd(link, router), name: link.name });

export function describeHop(lab: Lab, group: string, link: number, from: string): string {
  return `${group} from ${from} on ${lab.links[link]?.name}`;
}

/** In pim-frr a failed link may still count as up, so the faults alone do not give the routes. */
export function areRoutesKnown({ lab, condition }: Network): boolean {
  return !MODE_CHOICES[lab.settings.mode].hidesFailures || condition.faults.length === 0;
}

/** Each router on the shortest-path tree, but for the source, with the link that it takes the stream from. */
function shortestPathTree(network: Network, channel: LabChannel): Map<string, LabLink> {
  const paths = pathsTo(network.lab, network.condition, channel.source);
  const tree = new Map<string, LabLink>();
  for (const { channel: joined, router: receiver } of reachableReceivers(network.lab, network.condition)) {
    if (joined !== channel) continue;
    for (const router of [receiver, ...(paths.get(receiver)?.routers ?? [])]) {
      const link = paths.get(router)?.links[0];
      if (link) tree.set(router, link);
    }
  }
  return tree;
}

function* compare(what: string, found: Iterable<string>, expected: Iterable<string>): Generator<string> {
  const [a, b] = [[...found].sort().join(", "), [...expected].sort().join(", ")];
  if (a !== b) yield `${what}: found [${a}], expected [${b}]`;
}

export function* checkRoutes({ lab, condition, hosts }: Network): Generator<string> {
  const running = [...hosts.values()].filter(({ router }) => router);
  const pathsByDestination = running.map(({ name }) => [name, pathsTo(lab, condition, name)] as const);
  for (const { name, router } of running) {
    const expected = pathsByDestination.flatMap(([destination, paths]) => {
      const path = paths.get(name);
      return path ? [`${destination} ${path.links[0] ? labelAt(path.links[0], name) : null} ${path.rank[1]}`] : [];
    });
    const found = router?.show.routes().map(({ destination, link, cost }) => `${destination} ${link} ${cost}`);
    yield* compare(`routes of ${name}`, found ?? [], expected);
  }
}

/** Claim 1, in the routers' tables and in the `hops` on which packets were seen. A tunnel's hops count as extra ones. */
export function* checkTrees(network: Network, hops: ReadonlySet<string>): Generator<string> {
  const { lab } = network;
  const expectedHops: string[] = [];
  for (const channel of lab.channels) {
    const tree = shortestPathTree(network, channel);
    for (const [router, link] of tree) {
      expectedHops.push(describeHop(lab, channel.group, lab.links.indexOf(link), farEnd(link, router)));
    }
    for (const { name, router } of network.hosts.values()) {
      if (!router) continue;
      const entry = router.show.mroutes().find(({ group }) => group === channel.group);
      const upstream = tree.get(name);
      const children = [...tree].filter(([child, link]) => farEnd(link, child) === name);
      const where = `${channel.group} at ${name}`;
      yield* compare(`joins of ${where}`, entry?.joined ?? [], upstream ? [labelAt(upstream, name)] : []);
      yield* compare(
        `outputs of ${where}`,
        entry?.downstream ?? [],
        children.map(([, link]) => labelAt(link, name)),
      );
    }
  }
  yield* compare("hops that carry data", hops, expectedHops);
}

/** Every receiver that can be reached got each packet of the measured time once, and in order. */
export function* checkDelivery(network: Network): Generator<string> {
  for (const { channel, router } of reachableReceivers(network.lab, network.condition)) {
    const { delivered, lost, duplicates, reordered } = network.receiver(channel.name, router).measures();
    if (delivered > 0 && lost + duplicates + reordered === 0) continue;
    yield `${channel.group} at ${router}: ${delivered} delivered, ${lost} lost, ${duplicates} duplicates, ${reordered} reordered`;
  }
}

export function* checkRelays({ lab, condition, hosts }: Network): Generator<string> {
  for (const { name, router, ends } of hosts.values()) {
    if (!router) continue;
    const rows = router.show.reroute().filter(({ from }) => from === name);
    const designated = ends.filter(({ index }) => condition.protectedFrom[index]?.includes(name));
    const expected = designated.map(({ link }) => relaysOf(lab, condition, link, name, farEnd(link, name)).join(" "));
    yield* compare(
      `relays at ${name}`,
      rows.map(({ relays }) => relays.join(" ")),
      expected,
    );
  }
}

export function* checkRest({ lab, condition, hosts }: Network): Generator<string> {
  for (const { name, router, ends } of hosts.values()) {
    if (!router) continue;
    if (router.status().recovering) yield `${name} is still recovering`;
    for (const [end, { index, link }] of ends.entries()) {
      if (router.isLinkUp(end) !== isLinkUsable(lab, condition, index)) yield `${name} is wrong about ${link.name}`;
    }
    if (MODE_CHOICES[lab.settings.mode].hidesFailures) continue;
    for (const tunnel of router.show.tunnels())
      if (tunnel.state === "active") yield `${name} still tunnels ${tunnel.link}`;
  }
}
