import { endStreams } from "../../dist/lab/timeline.js";
import type { ReceiverResult } from "../../dist/measure/results.js";
import { messageOf } from "../../dist/topology/input-error.js";
import { loadLab } from "../../dist/topology/load.js";
import type { Benchmark, Row } from "../benchmark.js";
import { figure, median, spread, sum } from "../figures.js";
import { scrape } from "../metrics.js";
import { residentMb } from "../usage.js";
import { FAULT_KINDS, type Trial, trials } from "./faults.js";
import { type Bench, damage, onLab, transitRouters, worst } from "./labs.js";

const MINUTES = 30;
const BASELINE_FAULTS = 20;
const FLAT_PERCENT = 5;
const PROGRESS_MS = 30_000;

/** One series of samples for each process. */
type Memory = readonly { readonly pid: number | null; readonly samplesMb: number[] }[];

const damageOf = (all: readonly Trial[]) => damage(all.flatMap(({ failed, repaired }) => [...failed, ...repaired]));

/** What the routers have counted since they started, with the streams paused so that nothing is on its way. */
async function totals({ running, signal }: Bench) {
  const { routers } = await endStreams(running, signal);
  const transit = transitRouters(running.lab);
  const edges = routers.filter(({ name }) => !transit.includes(name));
  const total = await scrape(edges);
  await running.commandAll("lab/resume");
  const receivers = sum(running.lab.channels.map((channel) => channel.receivers.length));
  return {
    due: receivers * total(/^regraft_source_packets_total/),
    delivered: total(/^regraft_receiver_packets_total/),
    disordered: total(/^regraft_receiver_(duplicate|reordered)_packets_total/),
    failures: total(/^regraft_link_failures_total/),
    recovered: total(/^regraft_recovery_recovered_packets_total/),
    pids: edges.map(({ pid }) => pid),
  };
}

type Totals = Awaited<ReturnType<typeof totals>>;

/** These also cover the moments between one fault's measures and the next one's. */
function totalRows(before: Totals, after: Totals): Row[] {
  const seen = [after.failures - before.failures, after.recovered - before.recovered];
  const [due, delivered] = [after.due - before.due, after.delivered - before.delivered];
  return [
    {
      measure: "link ends that failed, packets recovered",
      target: { text: "some of each", met: seen.every((count) => count > 0) },
      figure: seen.map(figure).join(", "),
    },
    {
      measure: "sent less delivered, by the routers' metrics",
      target: { text: "0", met: due > 0 && due === delivered },
      figure: `${figure(due - delivered)} of ${figure(due)}`,
    },
    {
      measure: "duplicated or reordered, by the routers' metrics",
      figure: figure(after.disordered - before.disordered),
    },
  ];
}

/** A lab that breaks down misses a target, and what it had shown until then is kept. */
async function endure(bench: Bench, durationMs: number) {
  const before = await totals(bench);
  const routers: Memory = before.pids.map((pid) => ({ pid, samplesMb: [] }));
  // This process keeps the lab, as that of `regraft lab up` does.
  const keeper: Memory = [{ pid: process.pid, samplesMb: [] }];
  const done: Trial[] = [];
  const startMs = performance.now();
  const seconds = () => Math.round((performance.now() - startMs) / 1000);
  const outcome = (ending: Row[]) => ({ done, routers, keeper, seconds: seconds(), ending });
  let progressAtMs = PROGRESS_MS;
  try {
    for await (const trial of trials(bench)) {
      done.push(trial);
      for (const line of trial.harm) console.error(`  fault ${done.length}: ${line}`);
      for (const { pid, samplesMb } of [...routers, ...keeper]) samplesMb.push(...residentMb([pid]));
      const elapsedMs = performance.now() - startMs;
      if (elapsedMs >= durationMs) break;
      if (elapsedMs < progressAtMs) continue;
      progressAtMs += PROGRESS_MS;
      const now = (memory: Memory) => memory.map(({ samplesMb }) => figure(samplesMb.at(-1) ?? 0)).join(", ");
      const state = `${damageOf(done).text}; routers ${now(routers)} MB, lab ${now(keeper)} MB`;
      console.error(`  ${seconds()} s, ${done.length} faults: ${state}`);
    }
    return outcome(totalRows(before, await totals(bench)));
  } catch (error) {
    bench.signal.throwIfAborted();
    const cause = `it broke down at ${seconds()} s, with ${done.length} faults done: ${messageOf(error)}`;
    return outcome([{ measure: "the lab", target: { text: "lasts the run", met: false }, figure: cause }]);
  }
}

async function firstTrials(bench: Bench, count: number): Promise<Trial[]> {
  const done: Trial[] = [];
  for await (const trial of trials(bench)) if (done.push(trial) === count) break;
  return done;
}

/** Of several processes, the one that grew most. */
function memoryRow(measure: string, memory: Memory): Row {
  const thirds = memory.map(({ samplesMb }) => {
    const third = Math.floor(samplesMb.length / 3);
    const [middleMb, lastMb] = [median(samplesMb.slice(third, 2 * third)), median(samplesMb.slice(2 * third))];
    return { middleMb, lastMb, percent: 100 * (lastMb / middleMb - 1) };
  });
  const { middleMb, lastMb, percent } = thirds.reduce((a, b) => (b.percent > a.percent ? b : a));
  return {
    measure,
    target: { text: `grows by at most ${FLAT_PERCENT}%`, met: percent <= FLAT_PERCENT },
    figure: `${figure(lastMb)} MB in the last third`,
    baseline: `${figure(middleMb)} MB in the middle third`,
  };
}

function* outageRows(lossless: readonly Trial[], reroute: readonly Trial[]): Iterable<Row> {
  const outages = (steps: (all: readonly Trial[]) => (readonly ReceiverResult[])[]) => {
    const samples = (all: readonly Trial[]) => steps(all).map((receivers) => worst(receivers, "outageMs"));
    const medianMs = median(samples(lossless));
    return { medianMs, figure: spread(samples(lossless), "ms"), baseline: spread(samples(reroute), "ms") };
  };
  const anywhere = outages((all) => all.map(({ failed }) => failed));
  const target = { text: "median under 60 ms", met: anywhere.medianMs < 60 };
  yield { measure: "outage at a fault", target, ...anywhere };
  const onTree = outages((all) => all.filter(({ isOnTree }) => isOnTree).map(({ failed }) => failed));
  yield { measure: "outage at a fault on the tree", ...onTree };
  yield { measure: "outage at a repair", ...outages((all) => all.map(({ repaired }) => repaired)) };
}

export const soak: Benchmark = {
  name: "soak",
  title: "Half an hour of random faults",
  method: `For ${MINUTES} minutes the metro lab, in \`lossless\`, meets one seeded random fault after another: a cut, a silent
link, a link that fails one way, an SRLG, or a killed transit router. None cuts a receiver off. Each is repaired as soon as
the routers have seen it and are at rest, and the next follows in the same way. An outage is that of the worst receiver.
The baseline is the first ${BASELINE_FAULTS} faults in \`igp-aware\`.

Memory is the resident size after each repair, as the median of a third of the run; the first third is left for warming up.
Of the five routers that are never killed, the one that grew most is shown. They also give the counts of failed link ends and
of recovered packets. The lab's process is the benchmark's own.`,
  async *run({ short }) {
    const lab = loadLab("metro");
    const durationMs = (short ? 0.6 : MINUTES) * 60_000;
    // First, so that nothing that can fail comes between the long run and its figures.
    const reroute = await onLab(lab, "igp-aware", (bench) => firstTrials(bench, short ? 5 : BASELINE_FAULTS));
    const { done, routers, keeper, seconds, ending } = await onLab(lab, "lossless", (bench) =>
      endure(bench, durationMs),
    );

    const kinds = FAULT_KINDS.map((kind) => `${done.filter((trial) => trial.kind === kind).length} ${kind}`);
    yield {
      measure: "faults",
      figure: `${figure(done.length)}, one every ${figure(seconds / done.length)} s: ${kinds.join(", ")}`,
    };
    yield {
      measure: "lost, duplicated, reordered",
      target: { text: "0", met: damageOf(done).isNone },
      figure: damageOf(done).text,
      baseline: damageOf(reroute).text,
    };
    yield* ending;
    yield memoryRow("a router's memory", routers);
    yield memoryRow("the memory of the lab's process", keeper);
    yield* outageRows(done, reroute);
  },
};
