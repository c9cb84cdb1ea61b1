/** `regraft sim LAB`. */
import type { RunDocument } from "../../measure/documents.js";
import { modeResult, type Result } from "../../measure/results.js";
import { describeSweep, formatReceivers, formatSummary, formatWorstCases } from "../../measure/results-text.js";
import { sampleNumbers } from "../../measure/sampling.js";
import { Sweep } from "../../sim/sweep.js";
import type { SweepKind } from "../../sim/sweep-kinds.js";
import { InputError } from "../../topology/input-error.js";
import { inMode, type Lab } from "../../topology/lab.js";
import { outlineOf } from "../../topology/outline.js";
import { formatScenario } from "../../topology/write-lab.js";
import { print, printJson } from "../output.js";
import { writeOutputFile } from "../output-file.js";
import type { SimOptions } from "../sim.js";
import { replayCommands } from "./replay.js";
import { type Run, runWithProgress } from "./run.js";

const WORST_CASES = 3;
/** One for each receiver in each case of each mode. Their JSON has to fit in one string. */
export const MAX_ROWS = 1_000_000;

const NEEDS: Record<SweepKind, string> = {
  single: "a link",
  double: "two links",
  simultaneous: "two links",
  router: "a router that is not a source",
  srlg: "a link with `srlgs`",
};

export async function simulateSweep(file: string, lab: Lab, options: SimOptions): Promise<RunDocument> {
  const { fail = "single", mode: modes = [lab.settings.mode], seed, load, saveScenario } = options;
  if (saveScenario !== undefined && (options.case === undefined || modes.length > 1)) {
    throw new InputError("--save-scenario takes one case in one mode: give --case, and at most one --mode");
  }
  const whole = new Sweep(lab, fail);
  const numbers = chooseCases(lab, whole, modes.length, options);
  // Case by case, since modes differ in speed and the time left is judged by the latest cases.
  const sweeps = modes.map((mode) => ({ mode, sweep: new Sweep(inMode(lab, mode), fail) }));
  const cases = numbers.flatMap((number) =>
    sweeps.map(({ mode, sweep }) => ({
      name: sweep.nameOf(number),
      failed: sweep.failures(number),
      replay: replayCommands(file, { ...options, fail, case: number, mode: [mode] }),
      simulated: sweep.caseAt(number, seed),
    })),
  );
  const runs = await runWithProgress(cases, options);
  const results = modes.map((mode) =>
    modeResult(
      mode,
      runs.flatMap((run) => (run.mode === mode ? run.result : [])),
    ),
  );

  const rateMbps = load === undefined ? undefined : lab.links[0]?.rateMbps;
  const sweep = { lab: lab.name, fail, allCases: whole.size, seed, load, rateMbps };
  const document = { results, sweep, network: outlineOf(lab) };
  if (options.json) {
    printJson(document);
  } else {
    print(`${lab.name}: ${describeSweep(sweep, numbers.length)}\n\n${formatSweep(results, options)}`);
  }
  if (saveScenario !== undefined && runs[0]) save(saveScenario, lab, runs[0]);
  return document;
}

function chooseCases(lab: Lab, sweep: Sweep, modeCount: number, options: SimOptions): number[] {
  const receivers = lab.channels.reduce((sum, channel) => sum + channel.receivers.length, 0);
  if (receivers === 0) throw new InputError(`${lab.name} has no channel with a receiver, so a sweep measures nothing`);
  if (sweep.size === 0)
    throw new InputError(`--fail ${sweep.kind} needs ${NEEDS[sweep.kind]}, which ${lab.name} lacks`);
  if (options.case !== undefined) {
    if (options.sample !== undefined) throw new InputError("give --case or --sample, not both");
    if (options.case <= sweep.size) return [options.case];
    throw new InputError(`there is no case ${options.case}: --fail ${sweep.kind} has ${sweep.size} on ${lab.name}`);
  }
  const count = Math.min(options.sample ?? Infinity, sweep.size);
  const most = Math.max(1, Math.floor(MAX_ROWS / (receivers * modeCount)));
  if (count <= most) return sampleNumbers(sweep.size, count, options.seed);
  throw new InputError(
    `${count} cases of ${receivers} receivers are too many for one run; add --sample ${most} or less`,
  );
}

function formatSweep(results: readonly Result[], options: SimOptions): string {
  const stuck = results.flatMap(({ mode, caseResults }) => {
    const count = caseResults.filter(({ converged }) => !converged).length;
    return count === 0 ? [] : `Cases that did not converge in ${mode}, and are counted as they stood: ${count}`;
  });
  const details =
    options.case === undefined
      ? results.map((result) => formatWorstCases(result, WORST_CASES))
      : [`${results[0]?.caseResults[0]?.name}:\n${formatReceivers(results)}`];
  return [formatSummary(results), ...stuck, ...details].join("\n\n");
}

/** With the times that the simulated case came to have, and test streams in place of real ones. */
function save(path: string, lab: Lab, { mode, outcome: { steps, durationMs } }: Run): void {
  const channels = lab.channels.map((channel) => ({ ...channel, input: undefined, outputs: new Map() }));
  const scenario = { name: "replay", lab: { ...lab, channels }, modes: [mode], durationMs, steps, expectations: [] };
  writeOutputFile(path, formatScenario(scenario, path.endsWith(".json") ? "json" : "yaml"));
}
