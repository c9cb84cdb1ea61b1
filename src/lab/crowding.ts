import { availableParallelism } from "node:os";
import type { Lab } from "../topology/lab.js";

/** About as many as one core wakes on time, with a test stream and fast timers. */
const ROUTERS_PER_CORE = 8;

export function crowdingNotes({ routers, settings }: Lab, cores = availableParallelism()): string[] {
  if (settings.timers.tickMs > 0 || routers.length <= ROUTERS_PER_CORE * cores) return [];
  const sharing = `${routers.length} routers share ${cores === 1 ? "one core" : `${cores} cores`}`;
  return [`${sharing}. If links fail by themselves, start the lab with --timers crowded.`];
}
