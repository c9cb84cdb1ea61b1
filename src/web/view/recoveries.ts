/** Cuts the routers' events into recoveries. They hold all that is needed, so nobody has to have been watching. */
import type { Timers } from "../../core/config.js";
import type { Happening, Phase, Recovery, Scene } from "./api.js";
import { advance, rewind } from "./scene.js";

const KEPT_RECOVERIES = 8;
const MAX_HAPPENINGS = 1000;
/** Beyond the hellos, what a lab may take to fail all the links of one target. */
const SPREAD_MS = 250;

const CAUSES: ReadonlySet<Phase> = new Set(["detected", "link-up", "drained", "undrained"]);

interface Open extends Recovery {
  startMs: number;
  readonly happenings: Happening[];
}

/** `happenings` are in the order of time, and have led to `now`. */
export function findRecoveries(now: Scene, happenings: readonly Happening[], timers: Timers): Recovery[] {
  const togetherMs = (timers.helloMisses + 1) * timers.helloMs + SPREAD_MS;
  const patienceMs = timers.spfDelayMs + timers.spfMaxHoldMs + Math.max(timers.joinRefreshMs, timers.tunnelHoldMs);
  const recoveries: Open[] = [];
  let scene = rewind(now, happenings);
  for (const happening of happenings) {
    if (isRepeatedDrain(happening, scene)) continue;
    const last = recoveries.at(-1);
    const [cause, latest] = [last?.happenings[0], last?.happenings.at(-1)];
    const isWithin = (earlier: Happening | undefined, spanMs: number) =>
      earlier !== undefined && happening.timeMs - earlier.timeMs <= spanMs;
    if (isCause(happening, scene) && !(isWithin(cause, togetherMs) && cause?.phase === happening.phase)) {
      recoveries.push({ startMs: beganAtMs(happening), before: scene, happenings: [happening] });
    } else if (last && isWithin(latest, patienceMs) && last.happenings.length < MAX_HAPPENINGS) {
      last.startMs = Math.min(last.startMs, beganAtMs(happening));
      last.happenings.push(happening);
    }
    scene = advance(scene, happening);
  }
  return recoveries.slice(-KEPT_RECOVERIES);
}

/** Each end drains a link for itself, and a router reports it as drained again when one of the two stops doing so. */
function isRepeatedDrain({ phase, link, router }: Happening, scene: Scene): boolean {
  return (
    phase === "drained" && scene.some((mark) => mark.kind === phase && mark.link === link && mark.router === router)
  );
}

/** Links that come up as the lab starts recover from nothing. */
function isCause({ phase, link }: Happening, scene: Scene): boolean {
  if (phase !== "link-up") return CAUSES.has(phase);
  return scene.some((mark) => mark.kind === "down" && mark.link === link);
}

function beganAtMs({ timeMs, reason, silentMs = 0 }: Happening): number {
  return reason === "silence" || reason === "probes-lost" ? timeMs - silentMs : timeMs;
}
