/** The router, as the agent's child. Its log is the container's. */
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { RouterClient } from "../../../daemon/client.js";
import { RunError } from "../../../topology/input-error.js";
import { ROUTER_PORT } from "../../linux/addresses.js";
import { ROUTER_ARGUMENTS } from "../../router-command.js";
import { ROUTER_START_TIMEOUT_MS } from "./api.js";

const CONFIG = join(tmpdir(), "router.json");
const POLL_MS = 50;

export class RouterProcess {
  readonly client = new RouterClient(`http://127.0.0.1:${ROUTER_PORT}`);
  private child: ChildProcess | undefined;

  get running(): boolean {
    return this.child !== undefined;
  }

  /** Returns once the router answers. One that runs already is left alone. */
  async start(config: unknown): Promise<void> {
    if (this.child) return;
    writeFileSync(CONFIG, JSON.stringify(config));
    const child = spawn(process.execPath, [...ROUTER_ARGUMENTS, "--config", CONFIG], { stdio: "inherit" });
    // A process that cannot start closes too.
    this.child = child
      .on("error", () => undefined)
      .on("close", () => {
        this.child = undefined;
      });
    const deadline = performance.now() + ROUTER_START_TIMEOUT_MS;
    while (!(await this.client.status().catch(() => undefined))) {
      if (performance.now() > deadline) await this.end("SIGKILL");
      if (!this.child) throw new RunError("the router did not start");
      await sleep(POLL_MS);
    }
  }

  /** Returns once the router has gone. On SIGTERM it drains first. */
  async end(signal: "SIGTERM" | "SIGKILL"): Promise<void> {
    if (!this.child) return;
    this.child.kill(signal);
    await once(this.child, "close");
  }
}
