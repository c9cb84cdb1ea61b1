import type { Benchmark, Row } from "../benchmark.js";
import { figure, median, spread, sum } from "../figures.js";
import { cpuMs, needsCpuTimes } from "../usage.js";
import { type LineOptions, onBareRelay, onLine, type Rig } from "./line.js";
import { needsBatchedSockets, PACKET_BYTES, type Tally } from "./load.js";

const LINE_PPS = 120_000;
const PORTABLE_PPS = 40_000;
const KEYED_PPS = 30_000;
/** More than it can carry, so that it never sleeps. That is the relay at its best. */
const BARE_PPS = 150_000;
const KEY = "0123456789abcdef".repeat(4);

interface Sample extends Tally {
  readonly perCpuSecond: number;
}

async function measure({ load, signal, transit }: Rig, pps: number, seconds: number): Promise<Sample> {
  const beforeMs = cpuMs(transit.pid);
  const tally = await load.offer(pps, seconds, signal);
  return { ...tally, perCpuSecond: Math.round((1000 * tally.received) / (cpuMs(transit.pid) - beforeMs)) };
}

function losses(tallies: readonly Tally[]): { readonly text: string; readonly isNone: boolean } {
  const sent = sum(tallies.map((tally) => tally.sent));
  const lost = sent - sum(tallies.map((tally) => tally.received));
  const disordered = sum(tallies.map((tally) => tally.disordered));
  const pps = Math.round(sent / sum(tallies.map((tally) => tally.seconds)));
  return {
    text: `${figure(lost)} lost and ${figure(disordered)} out of order, of ${figure(sent)} sent at ${figure(pps)} a second`,
    isNone: lost === 0 && disordered === 0,
  };
}

function rateRow(measure: string, samples: readonly Sample[], bare: readonly Sample[], least?: number): Row {
  const [rates, bareRates] = [samples.map((each) => each.perCpuSecond), bare.map((each) => each.perCpuSecond)];
  const times = median(rates) / median(bareRates);
  return {
    measure: `packets through a transit router for each CPU second: ${measure}`,
    target: least === undefined ? undefined : { text: `${least} times the baseline`, met: times >= least },
    figure: `${spread(rates, "packets")}: ${figure(times)} times`,
    baseline: `${spread(bareRates, "packets")} through a bare relay`,
  };
}

export const throughput: Benchmark = {
  name: "throughput",
  title: "Packets a second",
  method: `Three routers in a line on loopback carry ${PACKET_BYTES}-byte datagrams in \`lossless\`, from an input to an output.
The sender and the counter share the two cores with them. The middle router's CPU time, user and system, is divided into
the packets that came out. Its neighbours are batched, so a batched router gets and sends its datagrams in trains. The load
is ${figure(LINE_PPS)} packets a second, ${figure(PORTABLE_PPS)} on the portable path and ${figure(KEYED_PPS)} with keys. It rises to that
in steps over 8 s, while V8 compiles and the history takes its memory, and a sample is the next 5 s; each has new processes.
The baseline passes datagrams between two \`dgram\` sockets without a look at them, and is given more than it can carry.`,
  obstacle: () => needsBatchedSockets() ?? needsCpuTimes(),
  async *run({ short }) {
    const seconds = short ? 2 : 5;
    const sample = (options: LineOptions, pps: number) =>
      onLine(options, async (line) => {
        await line.load.rampTo(pps, line.signal);
        return measure(line, pps, seconds);
      });
    const [bare, batched, portable, keyed]: [Sample[], Sample[], Sample[], Sample[]] = [[], [], [], []];
    while (bare.length < (short ? 1 : 3)) {
      bare.push(await onBareRelay((rig) => measure(rig, BARE_PPS, 1).then(() => measure(rig, BARE_PPS, seconds))));
      batched.push(await sample({ transit: "batched" }, LINE_PPS));
      portable.push(await sample({ transit: "portable" }, PORTABLE_PPS));
      keyed.push(await sample({ transit: "batched", key: KEY }, KEYED_PPS));
    }
    yield rateRow("batched", batched, bare, 3);
    yield rateRow("portable", portable, bare, 0.7);
    yield rateRow("batched, with keys", keyed, bare);
    const { text, isNone } = losses(batched);
    yield {
      measure: "three routers, UDP in to UDP out",
      target: { text: `${figure(LINE_PPS)} a second, none lost`, met: isNone },
      figure: text,
    };
    const cold = await onLine({ transit: "batched" }, ({ load, signal }) => load.offer(LINE_PPS, seconds, signal));
    yield { measure: "the same, at once on routers that have just started", figure: losses([cold]).text };
  },
};
