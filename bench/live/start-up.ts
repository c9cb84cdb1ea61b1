import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { loadLab } from "../../dist/topology/load.js";
import type { Benchmark } from "../benchmark.js";
import { MAIN } from "../command.js";
import { median, spread } from "../figures.js";

const node = (...args: string[]) => promisify(execFile)(process.execPath, args);

async function seconds(work: () => Promise<unknown>): Promise<number> {
  const startMs = performance.now();
  await work();
  return (performance.now() - startMs) / 1000;
}

export const startUp: Benchmark = {
  name: "start-up",
  title: "Starting a lab",
  method: `The time that \`regraft lab up --detach\` takes with the local driver: until every adjacency, tree and
tunnel is there. The baseline starts as many Node processes, with an empty program.`,
  async *run({ short }) {
    for (const [name, limit] of [
      ["metro", 5],
      ["exodus", 15],
    ] as const) {
      const { routers } = loadLab(name);
      const chosen = ["--lab", `bench-${process.pid}`];
      const [times, bare]: [number[], number[]] = [[], []];
      while (times.length < (short ? 1 : 5)) {
        bare.push(await seconds(() => Promise.all(routers.map(() => node("--eval", "")))));
        times.push(await seconds(() => node(MAIN, "lab", "up", name, "--detach", ...chosen)));
        await node(MAIN, "lab", "down", ...chosen);
      }
      yield {
        measure: `${name}, ${routers.length} routers`,
        target: { text: `${limit} s`, met: median(times) <= limit },
        figure: spread(times, "s"),
        baseline: spread(bare, "s"),
      };
    }
  },
};
