/** Plays a scenario's timeline on a live lab, and measures it as the simulator does. */
import { setTimeout as sleep } from "node:timers/promises";
import { cutOffReceivers, isRouterFailed } from "../measure/condition.js";
import { type CaseResult, receiverResult } from "../measure/results.js";
import type { Action } from "../topology/action.js";
import { RunError } from "../topology/input-error.js";
import type { Scenario, Step } from "../topology/scenario.js";
import { quote } from "../topology/spelling.js";
import { serialDistance } from "../wire/ids.js";
import { ledgerKey, sourceOf } from "./ledger.js";
import type { Observation, RunningLab } from "./running-lab.js";
import { atAnyRouter, type Obstacle, recovering, unready, waitFor, withoutData } from "./settle.js";
import { receiverStatuses } from "./status.js";
import { warmUp } from "./warm-up.js";

export interface TimelineOptions {
  readonly signal: AbortSignal;
  /** A step is late if those before it took long, as a router's restart does. */
  readonly onStep?: (step: Step, lateMs: number) => void;
  readonly warn?: (text: string) => void;
}

export type Timeline = Pick<Scenario, "name" | "steps" | "durationMs">;

export async function playTimeline(
  running: RunningLab,
  timeline: Timeline,
  options: TimelineOptions,
): Promise<CaseResult> {
  const { signal, onStep, warn } = options;
  const crowding = await warmUp(running, signal);
  if (crowding) warn?.(crowding);
  await beginMeasuring(running, signal);
  const startMs = performance.now();
  const until = (atMs: number) => sleep(Math.max(0, startMs + atMs - performance.now()), undefined, { signal });
  const cutOff = new Set<string>();
  const noteCutOff = () => {
    for (const { channel, router } of cutOffReceivers(running.lab, running.condition)) {
      cutOff.add(ledgerKey(channel.name, router));
    }
  };
  noteCutOff();
  for (const { atMs, actions } of together(timeline.steps)) {
    await until(atMs);
    const lateMs = performance.now() - startMs - atMs;
    await running.apply(...actions);
    for (const action of actions) onStep?.({ atMs, action }, lateMs);
    noteCutOff();
  }
  await until(timeline.durationMs);
  const receivers = receiverStatuses(running.lab, await endStreams(running, signal), "ended");
  return {
    name: timeline.name,
    receivers: receivers.map((r) => receiverResult(r.channel, r.router, cutOff.has(ledgerKey(r.channel, r.router)), r)),
  };
}

/** Failures at one time happen at once. Other steps keep their order. */
function together(steps: readonly Step[]): { atMs: number; actions: Action[] }[] {
  const groups: { atMs: number; actions: Action[] }[] = [];
  for (const { atMs, action } of steps) {
    const last = groups.at(-1);
    if (last?.atMs === atMs && action.type === "fail" && last.actions[0]?.type === "fail") last.actions.push(action);
    else groups.push({ atMs, actions: [action] });
  }
  return groups;
}

export async function beginMeasuring(running: RunningLab, signal: AbortSignal): Promise<void> {
  await waitFor(running, (lab, now) => unready(lab, now) ?? withoutData(lab, now), { signal });
  await running.measureAnew();
}

/** Pauses the test streams, and waits until all that was sent has arrived or no longer can. */
export async function endStreams(running: RunningLab, signal: AbortSignal): Promise<Observation> {
  await running.commandAll("lab/pause");
  const atPause = await running.observe();
  const ended = atPause.routers.find(
    ({ name }) => !atPause.statuses.has(name) && !isRouterFailed(atPause.condition, name),
  );
  if (ended) throw new RunError(`router ${quote(ended.name)} has ended by itself, or does not answer`);
  const { lab } = running;
  // A real stream cannot be paused. What it had sent by now is what counts.
  const sent = new Map(lab.channels.map((channel) => [channel.name, sourceOf(channel, atPause.statuses)?.position]));
  const pathMs = atPause.condition.impairments.reduce((sum, link) => sum + link.delayMs + link.jitterMs, 0);
  const giveUpAtMs = performance.now() + pathMs + lab.settings.recoveryWindowMs;
  const onItsWay: Obstacle = (_, observation) =>
    atAnyRouter(observation, ({ receivers }) => {
      const isBehind = receivers.some(({ channel, joined, position }) => {
        const last = sent.get(channel);
        return joined && last && (position?.epoch !== last.epoch || serialDistance(last.next, position.next) > 0);
      });
      return isBehind && performance.now() < giveUpAtMs && "lacks packets";
    });
  const last = await waitFor(running, (_, now) => onItsWay(lab, now) ?? recovering(lab, now), { signal });
  const statuses = [...last.statuses].map(([name, status]) => {
    return [name, { ...status, sources: atPause.statuses.get(name)?.sources ?? [] }] as const;
  });
  return { ...last, statuses: new Map(statuses) };
}
