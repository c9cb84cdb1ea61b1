/** What every command that takes FILE calls. The content, not the name, tells what a file is. */
import { dirname } from "node:path";
import { locate, stemOf } from "./bundled.js";
import { withDefaultChannel } from "./default-channel.js";
import { type Parsed, parseTree } from "./document/parse.js";
import type { Place } from "./document/place.js";
import { validate } from "./document/schema.js";
import { isRecord, type Tree } from "./document/tree.js";
import { openFile } from "./import/formats.js";
import { InputError, type Warn } from "./input-error.js";
import type { Lab } from "./lab.js";
import type { LabDocument } from "./lab-document.js";
import { connectedParts } from "./lab-graph.js";
import { type LabOverrides, overrideLab } from "./overrides.js";
import { readLab } from "./read-lab.js";
import { readScenario, type ScenarioDocument } from "./read-scenario.js";
import type { Scenario } from "./scenario.js";
import { checkCombination, readSettings } from "./settings.js";
import { quote } from "./spelling.js";

export type Loaded =
  { readonly kind: "lab"; readonly lab: Lab } | { readonly kind: "scenario"; readonly scenario: Scenario };

interface Source<Document> {
  readonly document: Document;
  readonly place: Place;
}

function isScenario(tree: Tree): boolean {
  return isRecord(tree) && !("routers" in tree) && ("timeline" in tree || ("lab" in tree && !("links" in tree)));
}

function labSource(parsed: Parsed): Source<LabDocument> {
  const { tree, place } = parsed;
  if (isScenario(tree))
    throw new InputError(`${place.file} is a scenario, not a lab; run it with \`regraft sim\` or \`regraft lab run\``);
  if (isRecord(tree) && Array.isArray(tree.links) && tree.links.some((link) => isRecord(link) && "peer" in link)) {
    throw new InputError(`${place.file} is one router's file, not a lab; run it with \`regraft router --config\``);
  }
  return { document: validate<LabDocument>("lab", parsed), place };
}

/** The lab as its file has it, with the default channel if it has no traffic, and then as the options change it. */
function completeLab(
  { document, place }: Source<LabDocument>,
  overrides: LabOverrides,
  warn: Warn,
  scenario?: Source<ScenarioDocument>,
): Lab {
  const written = readLab({ name: stemOf(place.file), ...document }, place);
  const settings =
    scenario?.place.at("timers").check(() => readSettings(scenario.document, {}, written.settings)) ?? written.settings;
  // Hosts make their own traffic, so a lab that has them gets a test stream only if the options describe one.
  const hasTraffic =
    written.channels.length > 0 || (written.hosts.length > 0 && !overrides.source && !overrides.receivers);
  const needsChannel = document.channels === undefined && !hasTraffic;
  const lab = overrideLab({ ...(needsChannel ? withDefaultChannel(written) : written), settings }, overrides);
  for (const { name, source, receivers, outputs } of lab.channels) {
    if (needsChannel && !(overrides.source && overrides.receivers)) {
      const audience = overrides.receivers ? "the receivers given" : "every other router";
      warn(
        `${place.file} has no channel, so a test stream runs from ${quote(source)} to ${audience}; --source and --receivers change that`,
      );
    }
    for (const router of outputs.keys()) {
      if (!receivers.includes(router))
        warn(`${quote(router)} has an output for ${quote(name)}, but sends nothing until it joins`);
    }
  }
  const sizes = connectedParts(lab).map(({ length }) => length);
  if (sizes.length > 1) {
    const largest = `the largest has ${Math.max(...sizes)} of the ${lab.routers.length} routers`;
    warn(`${place.file}: the network is in ${sizes.length} disconnected parts; ${largest}`);
  }
  const uneven = lab.links.find(({ cost }) => cost[0] !== cost[1]);
  if (uneven && lab.settings.protection === "relay") {
    const example = uneven.between.map(quote).join(" and ");
    warn(
      `relays assume the same cost each way, which the link between ${example} lacks: a tunnel may cross what it should avoid`,
    );
  }
  const modes = overrides.mode ?? scenario?.document.modes ?? [lab.settings.mode];
  const igpPlace = scenario?.document.igp ? scenario.place : place;
  igpPlace.at("igp").check(() => checkCombination(lab.settings, modes));
  return lab;
}

function completeScenario(parsed: Parsed, overrides: LabOverrides, warn: Warn): Scenario {
  const { place } = parsed;
  const document = { name: stemOf(place.file), ...validate<ScenarioDocument>("scenario", parsed) };
  const named = document.lab;
  const source =
    typeof named === "string"
      ? place.at("lab").check(() => labSource(openFile(locate(named, dirname(place.file)), warn)))
      : { document: named, place: place.at("lab") };
  const lab = completeLab(source, overrides, warn, { document, place });
  return readScenario(document, lab, overrides.mode, place, warn);
}

/** `file` is a path, or the name of a bundled lab or scenario. */
export function loadLabOrScenario(file: string, overrides: LabOverrides, warn: Warn): Loaded {
  const parsed = openFile(locate(file), warn);
  if (isScenario(parsed.tree)) return { kind: "scenario", scenario: completeScenario(parsed, overrides, warn) };
  return { kind: "lab", lab: completeLab(labSource(parsed), overrides, warn) };
}

export function loadLab(file: string, overrides: LabOverrides = {}, warn: Warn = () => {}): Lab {
  return completeLab(labSource(openFile(locate(file), warn)), overrides, warn);
}

export function loadScenario(file: string, overrides: LabOverrides = {}, warn: Warn = () => {}): Scenario {
  const parsed = openFile(locate(file), warn);
  if (isScenario(parsed.tree)) return completeScenario(parsed, overrides, warn);
  throw new InputError(`${file} is not a scenario: it has no "lab" and no "timeline"`);
}

/** Reads back what `formatLab` wrote. */
export function parseLab(text: string): Lab {
  const { document, place } = labSource(parseTree("lab", text));
  return readLab(document, place);
}
