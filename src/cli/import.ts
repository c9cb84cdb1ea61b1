import type { Command } from "commander";
import type { LabOverrides } from "../topology/overrides.js";
import { addExamples, addLabOptions, jsonOption } from "./options.js";
import { warn } from "./output.js";

export function addImportCommand(program: Command): void {
  const command = program
    .command("import")
    .summary("turn another tool's topology into a lab file")
    .description(
      "Print a lab file made from GML, GraphML, Rocketfuel, SNDlib, REPETITA, BRITE, containerlab, .ntf, CSV " +
        "or a plain edge list. Given a lab file, check it and print it.",
    )
    .argument("<file>", "a topology, or the name of a bundled lab")
    .addOption(jsonOption())
    .action(async (file: string, options: LabOverrides & { json?: boolean }) => {
      const { loadLab } = await import("../topology/load.js");
      const { formatLab } = await import("../topology/write-lab.js");
      process.stdout.write(formatLab(loadLab(file, options, warn), options.json ? "json" : "yaml"));
    });
  addExamples(
    addLabOptions(command),
    "regraft import Abilene.gml > abilene.yaml",
    "regraft import links.csv --source Zürich --receivers Paris",
    "regraft import metro > my-lab.yaml",
  );
}
