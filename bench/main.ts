import { Argument, Command } from "commander";
import { BENCHMARKS } from "./all.js";
import type { Benchmark, BenchOptions, Row } from "./benchmark.js";
import { replaceSection } from "./markdown.js";
import { INTRODUCTION, section } from "./page.js";
import { watchStolenTime } from "./usage.js";

const PAGE = new URL("../docs/benchmarks.md", import.meta.url);

/** Returns whether it has met its targets. */
async function measure(benchmark: Benchmark, options: BenchOptions): Promise<boolean> {
  console.error(`Running ${benchmark.name}…`);
  const rows: Row[] = [];
  const stolenShare = watchStolenTime();
  for await (const row of benchmark.run(options)) {
    console.error(`  ${row.measure}: ${row.figure}`);
    rows.push(row);
  }
  const text = section(benchmark, rows, stolenShare());
  console.log(text);
  if (!options.short) replaceSection(PAGE, INTRODUCTION, BENCHMARKS, benchmark, text);
  return rows.every(({ target }) => target?.met !== false);
}

async function run(names: string[], options: BenchOptions): Promise<void> {
  const failed: string[] = [];
  for (const benchmark of BENCHMARKS.filter(({ name }) => names.length === 0 || names.includes(name))) {
    const obstacle = benchmark.obstacle?.();
    if (obstacle) {
      console.error(`Skipping ${benchmark.name}: ${obstacle}.`);
      if (names.length > 0) process.exitCode = 1;
      continue;
    }
    try {
      if (!(await measure(benchmark, options))) process.exitCode = 1;
    } catch (error) {
      console.error(`${benchmark.name} has failed:`, error);
      failed.push(benchmark.name);
    }
  }
  if (failed.length === 0) return;
  console.error(`These have failed, and their sections are as they were: ${failed.join(", ")}.`);
  process.exitCode = 1;
}

await new Command("npm run bench --")
  .description(
    "Runs benchmarks and rewrites their sections of docs/benchmarks.md. Exits 1 if one fails or misses a target.",
  )
  .addArgument(new Argument("[name...]", "the benchmarks to run; all, if none").choices(BENCHMARKS.map((b) => b.name)))
  .option("--short", "do a small part of the work, and write nothing", false)
  .action(run)
  .parseAsync();
