/** `lab run`. */
import { interruptible } from "../../lab/interrupt.js";
import { warnOfPublicKeys } from "../../lab/keys.js";
import type { RunningLab } from "../../lab/running-lab.js";
import { playTimeline, type Timeline } from "../../lab/timeline.js";
import { modeResult, type Result } from "../../measure/results.js";
import { inMode } from "../../topology/lab.js";
import { loadScenario } from "../../topology/load.js";
import { withView } from "../../web/view/service.js";
import { note, warn } from "../output.js";
import { checkWritable } from "../output-file.js";
import { writeReport } from "../report.js";
import { printScenarioResults } from "../scenario-results.js";
import { describeAction } from "./action-text.js";
import type { StartOptions } from "./lifecycle.js";

/** More than a busy machine explains. */
const LATE_MS = 100;

export async function playAloud(running: RunningLab, timeline: Timeline, signal: AbortSignal): Promise<Result> {
  const { lab } = running;
  const result = await playTimeline(running, timeline, {
    signal,
    warn,
    onStep: ({ atMs, action }, lateMs) => {
      const late = lateMs > LATE_MS ? ` (${Math.round(lateMs)} ms late)` : "";
      note(`${(atMs / 1000).toFixed(3).padStart(9)} s  ${describeAction(lab, action)}${late}`);
    },
  });
  return modeResult(lab.settings.mode, [result]);
}

export async function run(file: string, options: StartOptions & { report?: string }): Promise<void> {
  const scenario = loadScenario(file, options, warn);
  warnOfPublicKeys(scenario.lab, warn);
  if (options.report !== undefined) checkWritable(options.report, file);
  const results: Result[] = [];
  await interruptible(async (signal) => {
    for (const mode of scenario.modes) {
      note(`${mode}: starting ${scenario.lab.routers.length} routers…`);
      const plan = { lab: inMode(scenario.lab, mode), driver: options.driver, name: options.lab };
      results.push(await withView(plan, signal, (running) => playAloud(running, scenario, signal)));
    }
  });
  await writeReport(options.report, printScenarioResults(scenario, results, options));
}
