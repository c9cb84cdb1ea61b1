/** What has been done to a network: plain data, which the lab stores between commands and the simulator steps through. */
import type { Action, LinkFault, Target } from "../topology/action.js";
import type { Impairment, Lab, LabChannel } from "../topology/lab.js";
import { hopsFrom, neighborsOf } from "../topology/lab-graph.js";
import { impairmentOf } from "../topology/router-file.js";

export interface Fault {
  readonly target: Target;
  readonly fault: LinkFault;
}

export interface Condition {
  /** Faults may overlap. Each stands until its own target is repaired. */
  readonly faults: readonly Fault[];
  readonly drained: readonly Target[];
  /** For each of the lab's links. */
  readonly impairments: readonly Impairment[];
  /** For each of the lab's links: the ends that protect it. */
  readonly protectedFrom: readonly (readonly string[])[];
  /** For each of the lab's channels: the routers that are joined. */
  readonly receivers: readonly (readonly string[])[];
}

export function initialCondition(lab: Lab): Condition {
  return {
    faults: [],
    drained: [],
    impairments: lab.links.map(impairmentOf),
    protectedFrom: lab.links.map(({ between, protect }) => between.filter((_, side) => protect[side])),
    receivers: lab.channels.map(({ receivers }) => receivers),
  };
}

export function isSameTarget(a: Target, b: Target): boolean {
  if (a.kind === "link") return b.kind === "link" && a.link === b.link;
  if (a.kind === "router") return b.kind === "router" && a.router === b.router;
  return b.kind === "srlg" && a.srlg === b.srlg;
}

/** The worse of two faults on one link. One way and the other way make a silent link. */
function combine(a: LinkFault | undefined, b: LinkFault): LinkFault {
  if (a === undefined || b.how === "cut") return b;
  if (a.how === "cut" || (a.how === "one-way" && b.how === "one-way" && a.from === b.from)) return a;
  return { how: "silent" };
}

function changeAt<Item>(items: readonly Item[], index: number, change: (item: Item) => Item): Item[] {
  return items.map((item, i) => (i === index ? change(item) : item));
}

function toggle(names: readonly string[], changed: readonly string[], isIn: boolean): string[] {
  return isIn ? [...new Set([...names, ...changed])] : names.filter((name) => !changed.includes(name));
}

function impair(impairment: Impairment, change: Partial<Impairment>): Impairment {
  return {
    delayMs: change.delayMs ?? impairment.delayMs,
    jitterMs: change.jitterMs ?? impairment.jitterMs,
    lossPercent: change.lossPercent ?? impairment.lossPercent,
    rateMbps: change.rateMbps === 0 ? undefined : (change.rateMbps ?? impairment.rateMbps),
    bufferMs: change.bufferMs ?? impairment.bufferMs,
  };
}

export function applyAction(lab: Lab, condition: Condition, action: Action): Condition {
  switch (action.type) {
    case "fail":
    case "repair": {
      const others = condition.faults.filter(({ target }) => !isSameTarget(target, action.target));
      if (action.type === "repair") return { ...condition, faults: others };
      // A new fault takes the place of the old one, except that the two directions of a link add up.
      const old = condition.faults.find(({ target }) => isSameTarget(target, action.target))?.fault;
      const fault = old?.how === "one-way" ? combine(old, action.fault) : action.fault;
      return { ...condition, faults: [...others, { target: action.target, fault }] };
    }
    case "drain":
    case "undrain": {
      const others = condition.drained.filter((target) => !isSameTarget(target, action.target));
      return { ...condition, drained: action.type === "drain" ? [...others, action.target] : others };
    }
    case "impair": {
      const impairments = changeAt(condition.impairments, action.link, (old) => impair(old, action.change));
      return { ...condition, impairments };
    }
    case "protect":
    case "unprotect": {
      const change = (ends: readonly string[]) => toggle(ends, action.from, action.type === "protect");
      return { ...condition, protectedFrom: changeAt(condition.protectedFrom, action.link, change) };
    }
    case "join":
    case "leave": {
      const channel = lab.channels.findIndex(({ name }) => name === action.channel);
      const change = (routers: readonly string[]) => toggle(routers, [action.router], action.type === "join");
      return { ...condition, receivers: changeAt(condition.receivers, channel, change) };
    }
  }
}

export function isRouterFailed(condition: Condition, router: string): boolean {
  return condition.faults.some(({ target }) => target.kind === "router" && target.router === router);
}

/** The fault of the link itself, from its own failure and its SRLGs'. A failed router leaves its links as they are. */
export function linkFault(lab: Lab, condition: Condition, link: number): LinkFault | undefined {
  let worst: LinkFault | undefined;
  for (const { target, fault } of condition.faults) {
    const isInGroup = target.kind === "srlg" && lab.links[link]?.srlgs.includes(target.srlg);
    if (isInGroup || (target.kind === "link" && target.link === link)) worst = combine(worst, fault);
  }
  return worst;
}

/** Whether the link's adjacency can be up. One that works one way only cannot. */
export function isLinkUsable(lab: Lab, condition: Condition, link: number): boolean {
  const endsRun = lab.links[link]?.between.every((router) => !isRouterFailed(condition, router));
  return endsRun === true && linkFault(lab, condition, link) === undefined;
}

/** The routers that have a path to `source`; none if it has failed. A drained link is still a path. */
function reachableFrom(lab: Lab, condition: Condition, source: string): Set<string> {
  if (isRouterFailed(condition, source)) return new Set();
  const usable = lab.links.filter((_, link) => isLinkUsable(lab, condition, link));
  return new Set(hopsFrom(source, neighborsOf(usable)).keys());
}

interface Joined {
  readonly channel: LabChannel;
  readonly router: string;
}

/** The joined receivers that the failures leave no path to the source, those on a failed router among them. */
export const cutOffReceivers = (lab: Lab, condition: Condition): Joined[] => joinedReceivers(lab, condition, false);

export const reachableReceivers = (lab: Lab, condition: Condition): Joined[] => joinedReceivers(lab, condition, true);

function joinedReceivers(lab: Lab, condition: Condition, havePath: boolean): Joined[] {
  const reachable = new Map<string, Set<string>>();
  return lab.channels.flatMap((channel, index) => {
    const reached = reachable.get(channel.source) ?? reachableFrom(lab, condition, channel.source);
    reachable.set(channel.source, reached);
    return (condition.receivers[index] ?? [])
      .filter((router) => reached.has(router) === havePath)
      .map((router) => ({ channel, router }));
  });
}
