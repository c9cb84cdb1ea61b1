import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { RunError } from "../../topology/input-error.js";
import type { RouterFile } from "../../topology/router-file.js";
import type { SettingsOverrides } from "../../topology/settings.js";

/** A silent pipe or a hung mount must not hold up the reloads that follow. */
const READ_LIMIT_MS = 30_000;
/** Ample for a thread that is not stuck to end. */
const DISMISS_MS = 1000;

/** What the command line said. */
export interface FileSource {
  readonly path: string;
  readonly overrides: SettingsOverrides;
}

export interface Reading {
  readonly file: RouterFile;
  readonly warnings: readonly string[];
}

/** On another thread: parsing a long file, or waiting for a slow disk, takes longer than neighbours wait for a hello. */
export async function readAside(source: FileSource, stop: AbortSignal, limitMs = READ_LIMIT_MS): Promise<Reading> {
  const worker = new Worker(new URL("./read-worker.js", import.meta.url), { workerData: source });
  const timeout = AbortSignal.timeout(limitMs);
  try {
    const [reading] = await once(worker, "message", { signal: AbortSignal.any([stop, timeout]) });
    return reading;
  } catch (error) {
    if (!timeout.aborted) throw error;
    throw new RunError(`${source.path}, or a key file that it names, could not be read within ${limitMs / 1000} s`);
  } finally {
    await dismiss(worker);
  }
}

/** A thread that waits in a system call cannot be ended, and Node's exit would wait with it. A signal does not. */
async function dismiss(worker: Worker): Promise<void> {
  const endBySignal = () => process.removeAllListeners("SIGTERM").kill(process.pid, "SIGTERM");
  process.once("exit", endBySignal);
  worker.on("error", () => undefined);
  const ended = worker.terminate().then(() => process.off("exit", endBySignal));
  await Promise.race([ended, sleep(DISMISS_MS)]);
}
