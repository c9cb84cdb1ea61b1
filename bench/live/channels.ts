import { setTimeout as sleep } from "node:timers/promises";
import { unsettled, waitFor } from "../../dist/lab/settle.js";
import { receiverStatuses } from "../../dist/lab/status.js";
import type { ReceiverResult } from "../../dist/measure/results.js";
import type { Lab } from "../../dist/topology/lab.js";
import { parseLab } from "../../dist/topology/load.js";
import type { Benchmark } from "../benchmark.js";
import { figure, median, spread, sum } from "../figures.js";
import { withChannels } from "../many-channels.js";
import { type Bench, damage, linkFailures, onLab, worst } from "./labs.js";

const CHANNELS = 5000;
const TOTAL_PPS = 10_000;
/** Two packets of every channel. */
const WATCH_MS = (2 * 1000 * CHANNELS) / TOTAL_PPS;

const TRIANGLE = `
routers: [a, b, c]
links: [{between: [a, b]}, {between: [a, c]}, {between: [c, b]}]
channels: [{source: a, group: 232.1.1.1, receivers: [b], packetBytes: 188}]`;

const labWith = (channels: number): Lab => withChannels(parseLab(TRIANGLE), channels, TOTAL_PPS / channels);

interface Cuts {
  readonly cuts: readonly ReceiverResult[][];
  /** Counted at each end. */
  readonly otherFailures: number;
}

/** Reading thousands of meters takes a router's time, so nothing is asked of it near a cut. */
async function cutAndRepair({ running, signal }: Bench, rounds: number): Promise<Cuts> {
  const target = { kind: "link", link: 0 } as const;
  const failuresBefore = await linkFailures(running);
  const cuts: ReceiverResult[][] = [];
  while (cuts.length < rounds) {
    await running.measureAnew();
    await sleep(WATCH_MS, undefined, { signal });
    await running.apply({ type: "fail", target, fault: { how: "silent" } });
    await sleep(WATCH_MS, undefined, { signal });
    cuts.push(receiverStatuses(running.lab, await running.observe(), "running"));
    await running.apply({ type: "repair", target });
    await sleep(WATCH_MS / 2, undefined, { signal });
    await waitFor(running, unsettled, { signal });
  }
  return { cuts, otherFailures: (await linkFailures(running)) - failuresBefore - 2 * rounds };
}

const TIMES = {
  lossless: { label: "the last channel flows again", ms: (cut: ReceiverResult[]) => worst(cut, "outageMs") },
  "igp-aware": {
    label: "all channels' loss, as time",
    ms: (cut: ReceiverResult[]) => (1000 * sum(cut.map(({ lost }) => lost))) / TOTAL_PPS,
  },
};

export const channels: Benchmark = {
  name: "channels",
  title: "5,000 channels on one failed link",
  method: `In a triangle of live routers, the link that carries 5,000 channels goes silent. Each has 2 packets a second, with
phases at random, and the baseline is one channel with all 10,000. So both load the link alike, and in both a packet is due as
the link fails. A sample is one cut, watched for a second, in which every tree moves. In \`lossless\` it is the worst
channel's outage: the most by which any packet was late. In \`igp-aware\` a lost packet costs its channel half a second however quick
the repair, so a sample is the packets lost on all channels, divided by their joint rate.`,
  async *run({ short }) {
    for (const mode of ["lossless", "igp-aware"] as const) {
      const measure = (count: number) => onLab(labWith(count), mode, (bench) => cutAndRepair(bench, short ? 1 : 4));
      const [one, many] = [await measure(1), await measure(CHANNELS)];
      const { label, ms } = TIMES[mode];
      const ratio = median(many.cuts.map(ms)) / median(one.cuts.map(ms));
      yield {
        measure: `\`${mode}\`: ${label}`,
        target: { text: "twice the time of one channel", met: ratio <= 2 },
        figure: `${spread(many.cuts.map(ms), "ms")}: ${figure(ratio)} times`,
        baseline: spread(one.cuts.map(ms), "ms"),
      };
      if (mode === "lossless") {
        const { text, isNone } = damage(many.cuts.flat());
        yield {
          measure: "`lossless`: lost, duplicated, reordered",
          target: { text: "0", met: isNone },
          figure: text,
          baseline: damage(one.cuts.flat()).text,
        };
      }
      yield {
        measure: `\`${mode}\`: false link failures`,
        target: { text: "0", met: many.otherFailures === 0 },
        figure: figure(many.otherFailures),
        baseline: figure(one.otherFailures),
      };
    }
  },
};
