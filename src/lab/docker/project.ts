/** A lab as a Compose project: the Compose file, a file for each router, and those of Prometheus and Grafana. */
import { chmodSync, existsSync, mkdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { Document, isCollection, isSeq, type Scalar, visit } from "yaml";
import { InputError, messageOf } from "../../topology/input-error.js";
import type { Lab } from "../../topology/lab.js";
import { formatRouterFile, impairmentOf, labRouterFile, type RouterFile } from "../../topology/router-file.js";
import { formatLab } from "../../topology/write-lab.js";
import { readLabKeys } from "../keys.js";
import { type AddressPlan, checkFits, LINK_PORT, ROUTER_PORT } from "../linux/addresses.js";
import {
  composeFile,
  KEYS_FILE,
  PROMETHEUS,
  PROMETHEUS_DIR,
  PROMETHEUS_PORT,
  type ProjectOptions,
  routerFilePath,
  SOURCE_VARIABLE,
  VIEW_LAB_FILE,
} from "./compose-file.js";
import { inContainer } from "./edges.js";
import { grafanaFiles } from "./grafana.js";

export const COMPOSE_FILE = "docker-compose.yml";

const KEYS_VARIABLE = "REGRAFT_KEYS";
const PACKAGE_ROOT = realpathSync(fileURLToPath(new URL("../../..", import.meta.url)));
const WRITTEN_BY = " Written by `regraft compose`. Change the lab's file, not this one.";
const SCRAPE_INTERVAL = "1s";
/** The files that a user may have one of too, each with the text that tells ours from theirs. */
const MARKS = new Map([
  [COMPOSE_FILE, WRITTEN_BY],
  [KEYS_FILE, `${KEYS_VARIABLE}=`],
]);

/** Each file's text, by its path in the project. The text is the same wherever the project is put. */
export function projectFiles(lab: Lab, options: ProjectOptions, keys = readLabKeys(lab)): Map<string, string> {
  const { plan } = options;
  checkFits(lab);
  const routers = lab.routers.map(({ name }) => routerFile(lab, plan, name));
  const alerts = `${PROMETHEUS_DIR}/alerts.yml`;
  const grafana = options.grafana ? grafanaFiles(`http://${PROMETHEUS}:${PROMETHEUS_PORT}`, SCRAPE_INTERVAL) : [];
  const keySource = lab.keys && [{ env: KEYS_VARIABLE }];
  const keyFile = new Map(keys && [[KEYS_FILE, `${KEYS_VARIABLE}=${keys.join(",")}\n`]]);
  const view: [string, string][] = options.view ? [[VIEW_LAB_FILE, `#${WRITTEN_BY}\n${formatLab(lab, "yaml")}`]] : [];
  return new Map([
    [COMPOSE_FILE, formatYaml(composeFile(lab, routers, options))],
    [`${PROMETHEUS_DIR}/prometheus.yml`, formatYaml(prometheusFile(lab, plan))],
    [alerts, readFileSync(join(PACKAGE_ROOT, alerts), "utf8")],
    ...view,
    ...grafana.map(([path, contents]): [string, string] => [
      path,
      path.endsWith(".json") ? `${JSON.stringify(contents, undefined, 2)}\n` : formatYaml(contents),
    ]),
    ...routers.map((file): [string, string] => [routerFilePath(file.name), formatRouterFile(file, keySource)]),
    ...keyFile,
  ]);
}

/** Replaces the files of an earlier `regraft compose`, but none of another's making. */
export function writeProject(dir: string, files: ReadonlyMap<string, string>): void {
  try {
    for (const [path, mark] of MARKS) {
      const file = join(dir, path);
      if (files.has(path) && existsSync(file) && !readFileSync(file, "utf8").includes(mark)) {
        throw new Error(`it has a ${path} that regraft did not write; choose another folder`);
      }
    }
    for (const [path, text] of files) {
      const file = join(dir, path);
      mkdirSync(dirname(file), { recursive: true });
      // Only a new file takes the mode, and others may have the old one open.
      if (path === KEYS_FILE) rmSync(file, { force: true });
      writeFileSync(file, text, { mode: 0o600 });
      // A container reads it as another user, whatever this one's umask. Only Compose reads the keys.
      if (path !== KEYS_FILE) chmodSync(file, 0o644);
    }
    if (realpathSync(dir) !== PACKAGE_ROOT) nameSource(join(dir, ".env"));
  } catch (error) {
    throw new InputError(`cannot write a project in ${dir}: ${messageOf(error)}`);
  }
}

/** The file's other variables are the user's, and stay. */
function nameSource(envFile: string): void {
  const lines = existsSync(envFile) ? readFileSync(envFile, "utf8").trimEnd().split("\n") : [];
  const others = lines.filter((line) => !line.startsWith(`${SOURCE_VARIABLE}=`));
  const quoted = PACKAGE_ROOT.replaceAll("'", "\\'");
  writeFileSync(envFile, `${[...others, `${SOURCE_VARIABLE}='${quoted}'`].join("\n")}\n`);
}

function routerFile(lab: Lab, plan: AddressPlan, name: string): RouterFile {
  const file = labRouterFile(lab, name, {
    http: { host: "0.0.0.0", port: ROUTER_PORT },
    lab: true,
    lans: plan.routerLans(lab, name),
    socket: ({ index, link, side }) => ({
      listen: { host: plan.linkAddress(index, side), port: LINK_PORT },
      peerAddress: { host: plan.linkAddress(index, 1 - side), port: LINK_PORT },
      interface: "auto",
      emulate: impairmentOf(link),
    }),
  });
  return { ...file, channels: file.channels.map(inContainer) };
}

/** By address: the name of a container that is dead would be looked up outside the lab. */
function prometheusFile(lab: Lab, plan: AddressPlan): object {
  const targets = lab.routers.map(({ name }, index) => ({
    targets: [`${plan.routerAddress(index)}:${ROUTER_PORT}`],
    labels: { router: name },
  }));
  return {
    global: { scrape_interval: SCRAPE_INTERVAL, evaluation_interval: "1s" },
    rule_files: ["alerts.yml"],
    scrape_configs: [{ job_name: "regraft", static_configs: targets }],
  };
}

function formatYaml(contents: object): string {
  // Compose 1.29 and Prometheus read YAML 1.1, in which a name such as `no` must be quoted.
  const document = new Document(contents, { compat: "yaml-1.1", anchorPrefix: "lab" });
  document.commentBefore = WRITTEN_BY;
  visit(document, (_, node, path) => {
    if (!isCollection(node)) return;
    // Lists, and whatever lies below a service's or a network's own keys, take one line where they can.
    const isList = isSeq(node) && !node.items.some(isCollection);
    node.flow = isList || path.filter(isCollection).length > 3;
    // Older parsers end a plain word at a colon there.
    if (node.flow) visit(node, { Scalar: quoteIfOdd });
  });
  return document.toString({
    lineWidth: 120,
    flowCollectionPadding: false,
    blockQuote: "literal",
    doubleQuotedAsJSON: true,
  });
}

function quoteIfOdd(_: unknown, scalar: Scalar): void {
  if (typeof scalar.value === "string" && !/^[\w./-]+$/.test(scalar.value)) scalar.type = "QUOTE_DOUBLE";
}
