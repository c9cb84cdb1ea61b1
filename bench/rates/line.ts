/** Three routers in a line, started by hand as on real hosts, with a load that goes in at one end and out at the other. */
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { RouterClient } from "../../dist/daemon/client.js";
import type { SocketPathName } from "../../dist/daemon/datagrams/socket.js";
import { interruptible } from "../../dist/lab/interrupt.js";
import { LOOPBACK, PortPool } from "../../dist/lab/local/ports.js";
import { MAIN } from "../command.js";
import { Load } from "./load.js";

const READY_MS = 30_000;

/** The least that Node can do to pass a datagram on: connected sockets, and no look at the bytes. */
const BARE_RELAY = `
const [from, to] = process.argv.slice(1).map(Number);
const open = () => require("node:dgram").createSocket({ type: "udp4", recvBufferSize: 8 << 20 });
const [input, output] = [open(), open()];
output.connect(to, "${LOOPBACK}", () => input.bind(from, "${LOOPBACK}", () => console.log("ready")));
input.on("message", (bytes) => output.send(bytes));`;

export interface LineOptions {
  /** The middle router's. The other two are batched. */
  readonly transit: SocketPathName;
  readonly key?: string;
}

export interface Rig {
  readonly load: Load;
  readonly signal: AbortSignal;
  /** The process in the middle. */
  readonly transit: ChildProcess;
}

export interface Line extends Rig {
  readonly routers: readonly { readonly child: ChildProcess; readonly client: RouterClient }[];
}

interface Ground {
  readonly load: Load;
  readonly inputPort: number;
  readonly signal: AbortSignal;
  readonly dir: string;
  address(protocol: "tcp" | "udp"): Promise<string>;
  node(...args: string[]): ChildProcess;
}

function onGround<Result>(use: (ground: Ground) => Promise<Result>): Promise<Result> {
  return interruptible(async (signal) => {
    const pool = new PortPool(new Set());
    const inputPort = await pool.take("udp");
    const load = await Load.open(inputPort);
    const dir = mkdtempSync(join(tmpdir(), "regraft-bench-"));
    const children: { child: ChildProcess; closed: Promise<unknown> }[] = [];
    const node = (...args: string[]) => {
      const child = spawn(process.execPath, args, { stdio: ["ignore", "pipe", "inherit"], cwd: dir });
      children.push({ child, closed: once(child, "exit") });
      return child;
    };
    const address = async (protocol: "tcp" | "udp") => `${LOOPBACK}:${await pool.take(protocol)}`;
    try {
      return await use({ load, inputPort, signal, dir, address, node });
    } finally {
      for (const { child } of children) child.kill("SIGKILL");
      await Promise.all(children.map(({ closed }) => closed));
      load.close();
      pool.release();
      rmSync(dir, { recursive: true });
    }
  });
}

export function onBareRelay<Result>(use: (rig: Rig) => Promise<Result>): Promise<Result> {
  return onGround(async ({ load, inputPort, signal, node }) => {
    const transit = node("--eval", BARE_RELAY, String(inputPort), String(load.sinkPort));
    if (transit.stdout) await once(transit.stdout, "data", { signal });
    return use({ load, signal, transit });
  });
}

export function onLine<Result>(options: LineOptions, use: (line: Line) => Promise<Result>): Promise<Result> {
  return onGround(async ({ load, inputPort, signal, dir, address, node }) => {
    const [ab, ba, bc, cb] = [await address("udp"), await address("udp"), await address("udp"), await address("udp")];
    const link = (peer: string, listen: string, peerAddress: string) => ({ peer, listen, peerAddress });
    const start = async (name: string, sockets: SocketPathName, links: object[], edge?: object) => {
      const http = await address("tcp");
      const channels = edge ? [{ name: "tv", source: "a", group: "232.1.1.1", ...edge }] : [];
      const file = join(dir, `${name}.json`);
      writeFileSync(file, JSON.stringify({ name, http, links, channels, keys: options.key }), { mode: 0o600 });
      const child = node(MAIN, "router", "--config", file, "--sockets", sockets, "--log-level", "silent");
      return { child, client: new RouterClient(`http://${http}`) };
    };
    const first = await start("a", "batched", [link("b", ab, ba)], { input: `udp://${LOOPBACK}:${inputPort}` });
    const middle = await start("b", options.transit, [link("a", ba, ab), link("c", bc, cb)]);
    const last = await start("c", "batched", [link("b", cb, bc)], { output: `udp://${LOOPBACK}:${load.sinkPort}` });
    const routers = [first, middle, last];
    const isReady = async () => (await Promise.all(routers.map(({ client }) => client.status()))).every((s) => s.ready);
    for (const endMs = performance.now() + READY_MS; !(await isReady().catch(() => false)); ) {
      if (performance.now() > endMs) throw new Error("the three routers did not become ready");
      await sleep(100, undefined, { signal });
    }
    return use({ load, signal, transit: middle.child, routers });
  });
}
