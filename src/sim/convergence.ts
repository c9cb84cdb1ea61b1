/** When a simulated network has finished answering a change. */
import { MODE_CHOICES } from "../core/mode.js";
import { isLinkUsable, reachableReceivers } from "../measure/condition.js";
import type { StreamPosition } from "../measure/meter.js";
import type { Lab } from "../topology/lab.js";
import type { Network } from "./network.js";
import type { Receiver } from "./stream.js";

/** Time for a packet to cross the network by a long way round, through full buffers. */
function crossingMs({ links }: Lab): number {
  const slowest = links.map((link) => link.delayMs + link.jitterMs + (link.rateMbps === undefined ? 0 : link.bufferMs));
  const longestPath = slowest.sort((a, b) => b - a).slice(0, 32);
  return longestPath.reduce((sum, timeMs) => sum + timeMs, 0);
}

/** Every timer that can stand in the way, one after another, with room for joins to expire twice. */
export function convergenceLimitMs(lab: Lab): number {
  const { timers, recoveryWindowMs } = lab.settings;
  const detectMs = timers.helloMs * (timers.helloMisses + 1) + timers.tunnelDeadMs + timers.dampingMaxMs;
  const routeMs = 2 * (timers.spfDelayMs + timers.spfMaxHoldMs);
  const treeMs = 7 * timers.joinRefreshMs + timers.switchWaitMs + recoveryWindowMs;
  const packetMs = lab.channels.reduce((slowest, { pps }) => Math.max(slowest, 1000 / pps), 0);
  return detectMs + routeMs + treeMs + 2 * packetMs + 4 * crossingMs(lab);
}

function receiversInReach(network: Network): Receiver[] {
  const { lab, condition } = network;
  return reachableReceivers(lab, condition).map(({ channel, router }) => network.receiver(channel.name, router));
}

/** Every router knows which of its links work, and has nothing left to do about it. */
function areRoutersAtRest({ hosts }: Network, usable: readonly boolean[]): boolean {
  for (const { router, ends } of hosts.values()) {
    if (!router) continue;
    if (ends.some(({ index }, end) => router.isLinkUp(end) !== usable[index])) return false;
    if (!router.isConverged) return false;
  }
  return true;
}

/**
 * The routers' word is not enough: a join may be on its way, or lost. So they must stay at rest until
 * every receiver that can be reached has had a packet that was sent after they came to rest.
 */
export function runUntilConverged(network: Network, limitMs: number): boolean {
  const { lab, condition } = network;
  const usable = lab.links.map((_, link) => isLinkUsable(lab, condition, link));
  const receivers = receiversInReach(network).filter(({ stream }) => stream.isRunning);
  let waiting: { receiver: Receiver; proof: StreamPosition | undefined }[] | undefined;
  return network.runUntil(() => {
    if (!areRoutersAtRest(network, usable)) {
      waiting = undefined;
      return false;
    }
    waiting ??= receivers.map((receiver) => ({ receiver, proof: undefined }));
    for (const wait of waiting) {
      // A source that has restarted, and has yet to send, still shows its old epoch.
      const { position } = wait.receiver.stream;
      if (position && position.epoch !== wait.proof?.epoch) wait.proof = { ...position, next: position.next + 1 };
    }
    waiting = waiting.filter(({ receiver, proof }) => !proof || !receiver.hasReached(proof));
    return waiting.length === 0;
  }, limitMs);
}

/** Once the streams have stopped. A mode that recovers gets the time to notice that their last packets are missing. */
export function runUntilEmpty(network: Network): void {
  const { lab, hosts } = network;
  const awaited = MODE_CHOICES[lab.settings.mode].recovers ? receiversInReach(network) : [];
  const hasAll = (receiver: Receiver) => !receiver.stream.position || receiver.hasReached(receiver.stream.position);
  const isRecovering = () => [...hosts.values()].some(({ router }) => router?.status().recovering);
  const isEmpty = () => network.packetsInFlight === 0 && awaited.every(hasAll) && !isRecovering();
  network.runUntil(isEmpty, 4 * lab.settings.recoveryWindowMs + 2 * crossingMs(lab) + 1000);
}
