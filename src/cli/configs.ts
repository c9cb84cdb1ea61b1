/** `regraft configs` */
import type { Command } from "commander";
import { formatAddress } from "../topology/address.js";
import type { LabOverrides } from "../topology/overrides.js";
import type { RotationStep, SitePlan } from "../topology/sites/plan.js";
import { addExamples, addLabOptions, choiceOption, jsonOption } from "./options.js";
import { note, print, printJson, warn } from "./output.js";

const ROTATION_STEPS: readonly RotationStep[] = ["start", "finish"];

interface ConfigsOptions extends LabOverrides {
  readonly out: string;
  readonly rotate?: RotationStep;
  readonly json?: boolean;
}

export function addConfigsCommand(program: Command): void {
  const command = program
    .command("configs")
    .description("write a file for each router of a lab, with keys, for real hosts")
    .argument("<file>", "a lab file, or the name of a bundled lab")
    .requiredOption("--out <dir>", "the folder to write them in; the keys and ports of its files are kept")
    .addOption(
      choiceOption("--rotate <step>", "start adds a key to each link; finish drops the old one", ROTATION_STEPS),
    )
    .addOption(jsonOption())
    .action(configs);
  addExamples(
    addLabOptions(command),
    "regraft configs metro --out sites",
    "regraft configs metro --out sites --rotate start",
    "regraft configs metro --out sites --rotate finish",
  );
}

async function configs(file: string, options: ConfigsOptions): Promise<void> {
  const { loadLab } = await import("../topology/load.js");
  const { readSites, sitePath, writeSites } = await import("../topology/sites/folder.js");
  const { planSites } = await import("../topology/sites/plan.js");
  const { hasAddresses } = await import("../topology/sites/sockets.js");
  const lab = loadLab(file, options, warn);
  const plan = planSites(lab, readSites(options.out, lab), options.rotate);
  writeSites(options.out, plan.files);

  if (!hasAddresses(lab)) warn("no router has an `address`, so these files run on one machine, over loopback");
  if (lab.hosts.length > 0) warn("`hosts` exist only in a lab; a real router serves hosts on its `lans`");
  const routers = plan.files.map(({ name, http, links }) => ({
    name,
    file: sitePath(options.out, name),
    http: formatAddress(http),
    listen: links.map(({ listen }) => formatAddress(listen)),
  }));
  if (options.json) printJson({ routers });
  else print(routers.map(({ file, listen }) => `${file}  listens on UDP ${listen.join(" ") || "nowhere"}`).join("\n"));
  note(nextStep(plan, lab.links.length));
}

function nextStep({ newLinks, rotatingLinks }: SitePlan, links: number): string {
  const keys = `Links that get their first key: ${newLinks} of ${links}. Links with both an old key and a new one: ${rotatingLinks}.`;
  const deploy = "Copy each file to its host, and start its router with `regraft router --config`, or reload it.";
  const finish = "A rotation is under way: only when every router has its file, run this with --rotate finish.";
  return [keys, deploy, ...(rotatingLinks > 0 ? [finish] : [])].join("\n");
}
