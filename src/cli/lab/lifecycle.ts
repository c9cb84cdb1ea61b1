/** `lab up`, `lab status` and `lab down`. */

import type { DriverName } from "../../lab/driver.js";
import { allLabs, findLab, labsToTakeDown } from "../../lab/find.js";
import { interruptible, untilAborted } from "../../lab/interrupt.js";
import { warnOfPublicKeys } from "../../lab/keys.js";
import { takeDown } from "../../lab/lifecycle.js";
import { RunningLab } from "../../lab/running-lab.js";
import { labStatus } from "../../lab/status.js";
import { loadLab } from "../../topology/load.js";
import type { LabOverrides } from "../../topology/overrides.js";
import { withView } from "../../web/view/service.js";
import { note, print, printJson, warn } from "../output.js";
import { startDetached } from "./detach.js";
import type { LabChoice } from "./options.js";
import { formatStatus } from "./status-text.js";

export interface StartOptions extends LabChoice, LabOverrides {
  readonly driver: DriverName;
  readonly json?: boolean;
}

export async function up(file: string, options: StartOptions & { detach?: boolean }): Promise<void> {
  const plan = { lab: loadLab(file, options, warn), driver: options.driver, name: options.lab };
  warnOfPublicKeys(plan.lab, warn);
  const announce = async (running: RunningLab) => {
    const status = await labStatus(running);
    for (const text of status.notes) note(text);
    if (options.json) printJson(status);
    else print(`lab ${status.name} is up in mode ${status.mode}: ${status.url}`);
  };
  note(`starting ${plan.lab.routers.length} routers…`);
  await interruptible(async (signal) => {
    if (options.detach) return announce(new RunningLab(await startDetached(plan, signal)));
    await withView(plan, signal, async (running) => {
      await announce(running);
      note("Ctrl-C takes it down.");
      await untilAborted(signal);
    });
  });
}

export async function status(options: LabChoice & { json?: boolean }): Promise<void> {
  const document = await labStatus(await findLab(options.lab));
  if (options.json) printJson(document);
  else print(formatStatus(document));
}

export async function down(options: LabChoice & { all?: boolean }): Promise<void> {
  const chosen = await (options.all ? allLabs() : labsToTakeDown(options.lab));
  if (chosen.length === 0) note("no lab is running");
  for (const record of chosen) {
    await takeDown(record);
    note(`lab ${record.name} is down`);
  }
}
