/** What running processes take of the machine. */
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { sum } from "./figures.js";

/** In the order of their pids. */
export function residentMb(pids: readonly (number | null)[]): number[] {
  const kibibytes = execFileSync("ps", ["-o", "rss=", "-p", pids.join(",")], { encoding: "utf8" });
  return kibibytes
    .trim()
    .split(/\s+/)
    .map((text) => (Number(text) * 1024) / 1e6);
}

export function needsCpuTimes(): string | undefined {
  return existsSync("/proc/self/schedstat") ? undefined : "it needs Linux's /proc/PID/schedstat";
}

/** User and system time of all its threads, to the nanosecond: the ticks of /proc/PID/stat are too coarse. */
export function cpuMs(pid: number | undefined): number {
  const ranNs = (thread: string) => Number.parseInt(readFileSync(`/proc/${pid}/task/${thread}/schedstat`, "utf8"), 10);
  return sum(readdirSync(`/proc/${pid}/task`).map(ranNs)) / 1e6;
}

/** Returns the function that gives the share of the cores' time, since this call, that a hypervisor gave to others. Linux only. */
export function watchStolenTime(): () => number | undefined {
  if (!existsSync("/proc/stat")) return () => undefined;
  const read = () => {
    // From `user` to `steal`, for all cores. The fields after those count the same time again.
    const ticks = readFileSync("/proc/stat", "utf8").split(/\s+/).slice(1, 9).map(Number);
    return { all: sum(ticks), stolen: ticks.at(-1) ?? 0 };
  };
  const before = read();
  return () => {
    const { all, stolen } = read();
    return all > before.all ? (stolen - before.stolen) / (all - before.all) : undefined;
  };
}
