/** What `lab status --json` prints, and what the lab's URL serves. */
import type { ModeName } from "../core/config.js";
import type { LinkStatus, Status } from "../daemon/api.js";
import { cutOffReceivers, isSameTarget, linkFault } from "../measure/condition.js";
import { type ReceiverResult, receiverResult } from "../measure/results.js";
import type { LinkFault, Target } from "../topology/action.js";
import type { Lab } from "../topology/lab.js";
import { crowdingNotes } from "./crowding.js";
import type { DriverName, HostHandle } from "./driver.js";
import { ledgerKey, readReceiver } from "./ledger.js";
import { linkRef } from "./link-ends.js";
import { isRunning } from "./processes.js";
import { readState } from "./record.js";
import type { Observation, RunningLab } from "./running-lab.js";

export interface LabRouterStatus {
  readonly name: string;
  readonly up: boolean;
  readonly pid: number | null;
  readonly metricsUrl: string;
  /** For `regraft show --url`. */
  readonly url: string;
  readonly converged: boolean;
  readonly drained: boolean;
  /** How it reads and sends datagrams. Null while it does not answer. */
  readonly sockets: Status["sockets"] | null;
  /** A file, or a command, that gives the router's log. */
  readonly log: string;
}

export interface LabLinkStatus {
  readonly between: readonly [string, string];
  readonly name: string | null;
  /** Whether both routers see the adjacency up. */
  readonly up: boolean;
  /** What the lab is doing to the link. */
  readonly fault: LinkFault | null;
  readonly drained: boolean;
  /** At each end, in the order of `between`. Null where the router does not answer. */
  readonly tunnels: readonly (LinkStatus["tunnel"] | null)[];
  readonly srlgs: readonly string[];
  readonly delayMs: number;
  readonly jitterMs: number;
  readonly lossPercent: number;
  readonly rateMbps: number | null;
  readonly bufferMs: number;
}

/** The measures count from when the lab was ready. `cutOff` is as the faults stand now. */
export interface LabReceiverStatus extends ReceiverResult {
  readonly joined: boolean;
  readonly silenceMs: number | null;
}

export interface LabStatus {
  readonly name: string;
  readonly driver: DriverName;
  readonly mode: ModeName;
  /** The live view. Null if the lab has none, or its process has ended. */
  readonly url: string | null;
  /** The lab's own process. A lab that Compose started has none. */
  readonly pid: number | null;
  readonly routers: readonly LabRouterStatus[];
  readonly hosts: readonly HostHandle[];
  readonly links: readonly LabLinkStatus[];
  readonly receivers: readonly LabReceiverStatus[];
  readonly notes: readonly string[];
}

export const URL_FILE = "url";

export async function labStatus(running: RunningLab): Promise<LabStatus> {
  const { name, driver, keeper, dir, lab } = running.record;
  const [observation, notes] = await Promise.all([running.observe(), running.driver.notes()]);
  const pid = keeper && isRunning(keeper) ? keeper.pid : null;
  if (keeper && pid === null)
    notes.push(`The lab's own process has ended: \`regraft lab down --lab ${name}\` removes what is left.`);
  notes.push(...crowdingNotes(lab));
  return {
    name,
    driver,
    mode: lab.settings.mode,
    url: (keeper ? pid !== null && readState<string>(dir, URL_FILE) : await running.driver.viewUrl?.()) || null,
    pid,
    routers: routerStatuses(observation),
    hosts: (await running.driver.hosts?.()) ?? [],
    links: linkStatuses(lab, observation),
    receivers: receiverStatuses(lab, observation, "running"),
    notes,
  };
}

type Reports = Pick<Observation, "condition" | "statuses" | "ledger">;

function isDrained({ condition }: Reports, target: Target): boolean {
  return condition.drained.some((drained) => isSameTarget(drained, target));
}

export function isRouterDrained(reports: Reports, router: string): boolean {
  return reports.statuses.get(router)?.draining ?? isDrained(reports, { kind: "router", router });
}

function routerStatuses(observation: Observation): LabRouterStatus[] {
  return observation.routers.map(({ name, pid, url, log }) => {
    const status = observation.statuses.get(name);
    return {
      name,
      up: status !== undefined,
      pid,
      metricsUrl: `${url}/metrics`,
      url,
      converged: status?.converged ?? false,
      drained: isRouterDrained(observation, name),
      sockets: status?.sockets ?? null,
      log,
    };
  });
}

export function linkStatuses(lab: Lab, observation: Reports): LabLinkStatus[] {
  const { condition, statuses } = observation;
  return lab.links.map((link, index) => {
    const ends = link.between.map((router) => {
      const { peer, name } = linkRef(link, router);
      return statuses.get(router)?.links.find((end) => end.peer === peer && end.name === name);
    });
    const { delayMs, jitterMs, lossPercent, rateMbps = null, bufferMs } = condition.impairments[index] ?? link;
    return {
      between: link.between,
      name: link.name ?? null,
      up: ends.every((end) => end?.state === "up"),
      fault: linkFault(lab, condition, index) ?? null,
      drained: ends.some((end) => end?.drained) || isDrained(observation, { kind: "link", link: index }),
      tunnels: ends.map((end) => end?.tunnel ?? null),
      srlgs: link.srlgs,
      delayMs,
      jitterMs,
      lossPercent,
      rateMbps,
      bufferMs,
    };
  });
}

export function receiverStatuses(lab: Lab, observation: Reports, streams: "running" | "ended"): LabReceiverStatus[] {
  const cutOff = new Set(
    cutOffReceivers(lab, observation.condition).map(({ channel, router }) => ledgerKey(channel.name, router)),
  );
  return lab.channels.flatMap((channel, index) => {
    const routers = new Set([...channel.receivers, ...lab.routers.map(({ name }) => name)]);
    return [...routers].flatMap((router) => {
      const isJoined = observation.condition.receivers[index]?.includes(router) === true;
      const reading = readReceiver(channel, router, { ...observation, isJoined }, streams);
      if (reading === undefined) return [];
      const isCutOff = cutOff.has(ledgerKey(channel.name, router));
      const silenceMs = reading.silenceMs === null ? null : Math.round(reading.silenceMs);
      return [{ ...receiverResult(channel.name, router, isCutOff, reading), joined: reading.joined, silenceMs }];
    });
  });
}
