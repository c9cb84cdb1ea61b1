/** A lab's docker-compose.yml, for `docker compose` and for `docker-compose` 1.29. */
import { lansOf } from "../../topology/hosts.js";
import type { Lab, LabHost, LabLink } from "../../topology/lab.js";
import { linkEnds, type RouterFile } from "../../topology/router-file.js";
import { safeName } from "../../topology/safe-names.js";
import { formatLab } from "../../topology/write-lab.js";
import { type AddressPlan, ROUTER_PORT } from "../linux/addresses.js";
import { LINK_MTU } from "../linux/ip.js";
import { AGENT_PORT } from "./agent/api.js";
import { HOST_NAME } from "./edges.js";
import { GRAFANA, GRAFANA_IMAGE, GRAFANA_PORT, GRAFANA_SETTINGS, GRAFANA_VOLUMES } from "./grafana.js";

/** On every container: the lab's file, by which the command line finds a lab that it did not start. */
export const LAB_LABEL = "regraft.lab";
export const PROMETHEUS = "prometheus";
export const PROMETHEUS_PORT = 9090;
export const PROMETHEUS_DIR = "configs/prometheus";
export const VIEW = "view";
export const VIEW_PORT = 9680;
export const VIEW_LAB_FILE = "configs/view/lab.yaml";
/** Where the Dockerfile is, if not beside the Compose file. */
export const SOURCE_VARIABLE = "REGRAFT_SOURCE";

/** The engine picks a free port for each that is absent. */
export interface ProjectOptions {
  readonly plan: AddressPlan;
  readonly prometheusPort?: number;
  /** Absent: the project has no Grafana. */
  readonly grafana?: { readonly port?: number };
  /** Absent where the lab's own process serves the live view. */
  readonly view?: { readonly port?: number };
}
/** Gives the routers the keys of a lab that has them. */
export const KEYS_FILE = "keys.env";

const MANAGEMENT = "management";
/** Whether or not a project has these services, so that a router's container has one name. */
const RESERVED = [PROMETHEUS, GRAFANA, VIEW];

export const serviceName = (router: string): string => safeName(router, RESERVED);
export const routerFilePath = (router: string): string => `configs/routers/${serviceName(router)}.json`;

/** No safe name has an underscore. */
export function networkName({ between, name }: LabLink): string {
  return [...between.map(serviceName), ...(name === undefined ? [] : [safeName(name)])].join("_");
}

/** It sorts after the management network, which thus stays the router's way out. No safe name has a dot. */
const lanName = (router: string): string => `segment.${serviceName(router)}`;

const variable = (name: string, fallback: string): string => `\${${name}:-${fallback}}`;

/** With no `hostPort`, the engine picks a free one. */
const published = (port: number, hostPort?: number): string => `127.0.0.1:${hostPort ?? ""}:${port}`;

const CONFIG = "/etc/regraft/router.json";
/** The agent has little to compute, and V8 is smaller without its compilers. */
const AGENT = ["node", "--lite-mode", "--no-expose-wasm", "dist/lab/docker/agent/main.js", CONFIG];

/** Only a lab with hosts waits for raw-socket to be compiled, so its image is another. */
const imageOf = ({ hosts }: Lab): string => (hosts.length > 0 ? "regraft-lab-hosts" : "regraft-lab");

/** For a service that does not build the image. Compose would look for it on a registry first. */
const builtElsewhere = (lab: Lab) => ({ image: imageOf(lab), pull_policy: "never" });

/** Only the first router has it, since Compose cannot build one image for several services at once. */
const buildOf = ({ hosts }: Lab) => ({
  context: variable(SOURCE_VARIABLE, "."),
  target: "lab",
  args: {
    BASE_IMAGE: variable("REGRAFT_BASE_IMAGE", "node:22-bookworm-slim"),
    HOSTS: hosts.length > 0 ? "1" : undefined,
  },
});

const CONFINED = {
  // Reaps what a killed process leaves.
  init: true,
  cap_drop: ["ALL"],
  cap_add: ["NET_ADMIN", "NET_RAW"],
  security_opt: ["no-new-privileges:true"],
};

function routerService(lab: Lab, plan: AddressPlan, { name, channels }: RouterFile, index: number) {
  const inputs = channels.flatMap(({ input }) => (input ? `${published(input.port, input.port)}/udp` : []));
  const links = linkEnds(lab, name).map((end) => [
    networkName(end.link),
    { ipv4_address: plan.linkAddress(end.index, end.side) },
  ]);
  const lans = lansOf(lab).flatMap(({ router }, lan) =>
    router === name ? [[lanName(name), { ipv4_address: plan.lanRouterAddress(lan) }]] : [],
  );
  return {
    ...(index === 0 ? { image: imageOf(lab), build: buildOf(lab) } : builtElsewhere(lab)),
    command: [...AGENT],
    env_file: lab.keys && KEYS_FILE,
    ...structuredClone(CONFINED),
    logging: { driver: "json-file", options: { "max-size": "8m", "max-file": "2" } },
    ports: [published(ROUTER_PORT), published(AGENT_PORT), ...inputs],
    extra_hosts: channels.some(({ output }) => output?.host === HOST_NAME) ? [`${HOST_NAME}:host-gateway`] : undefined,
    volumes: [`./${routerFilePath(name)}:${CONFIG}:ro,z`],
    networks: { [MANAGEMENT]: { ipv4_address: plan.routerAddress(index) }, ...Object.fromEntries([...links, ...lans]) },
  };
}

function hostService(lab: Lab, plan: AddressPlan, { name, router, image }: LabHost) {
  return {
    ...(image === undefined ? builtElsewhere(lab) : { image }),
    entrypoint: ["sleep", "infinity"],
    ...structuredClone(CONFINED),
    networks: { [lanName(router)]: { ipv4_address: plan.hostAddress(lab, name) } },
  };
}

function prometheusService(plan: AddressPlan, hostPort: number | undefined) {
  return {
    image: variable("REGRAFT_PROMETHEUS_IMAGE", "prom/prometheus:v3.5.0"),
    command: [
      "--config.file=/etc/prometheus/prometheus.yml",
      "--storage.tsdb.path=/prometheus",
      "--storage.tsdb.retention.size=1GB",
    ],
    ports: [published(PROMETHEUS_PORT, hostPort)],
    volumes: ["prometheus.yml", "alerts.yml"].map((file) => `./${PROMETHEUS_DIR}/${file}:/etc/prometheus/${file}:ro,z`),
    networks: { [MANAGEMENT]: { ipv4_address: plan.prometheusAddress } },
  };
}

function grafanaService(plan: AddressPlan, hostPort: number | undefined) {
  return {
    image: variable("REGRAFT_GRAFANA_IMAGE", GRAFANA_IMAGE),
    environment: GRAFANA_SETTINGS,
    // Not all of its calls to grafana.com have a setting. This leaves it the project's names, and no others.
    dns: ["127.0.0.1"],
    cap_drop: ["ALL"],
    security_opt: ["no-new-privileges:true"],
    ports: [published(GRAFANA_PORT, hostPort)],
    volumes: GRAFANA_VOLUMES,
    networks: { [MANAGEMENT]: { ipv4_address: plan.grafanaAddress } },
  };
}

/** It breaks links through the agents, so it needs neither a capability nor the engine's socket. */
function viewService(lab: Lab, plan: AddressPlan, hostPort: number | undefined) {
  const file = "/etc/regraft/lab.yaml";
  return {
    ...builtElsewhere(lab),
    command: ["node", "dist/web/view/container.js", file, plan.subnet],
    ...structuredClone(CONFINED),
    cap_add: undefined,
    ports: [published(VIEW_PORT, hostPort)],
    volumes: [`./${VIEW_LAB_FILE}:${file}:ro,z`],
    networks: { [MANAGEMENT]: { ipv4_address: plan.viewAddress } },
  };
}

function networks(lab: Lab, plan: AddressPlan) {
  const ipam = (subnet: string) => ({ config: [{ subnet }] });
  const links = lab.links.map((link, index) => [
    networkName(link),
    {
      internal: true,
      driver_opts: { "com.docker.network.driver.mtu": `${LINK_MTU}` },
      ipam: ipam(plan.linkSubnet(index)),
    },
  ]);
  // An internal network would drop multicast. With no masquerading, a host still gets no answer from outside.
  const lans = lansOf(lab).map(({ router }, lan) => [
    lanName(router),
    { driver_opts: { "com.docker.network.bridge.enable_ip_masquerade": "false" }, ipam: ipam(plan.lanSubnet(lan)) },
  ]);
  return { [MANAGEMENT]: { ipam: ipam(plan.managementSubnet) }, ...Object.fromEntries([...links, ...lans]) };
}

export function composeFile(lab: Lab, routers: readonly RouterFile[], options: ProjectOptions): object {
  const { plan, prometheusPort, grafana, view } = options;
  // Compose would take a single `$` for a variable. Being one object, the labels are written once.
  const labels = { [LAB_LABEL]: formatLab(lab, "yaml").split("$").join("$$") };
  const services = routers.map((file, index) => [
    serviceName(file.name),
    { ...routerService(lab, plan, file, index), labels },
  ]);
  const hosts = lab.hosts.map((host) => [serviceName(host.name), { ...hostService(lab, plan, host), labels }]);
  return {
    "x-labels": labels,
    services: {
      ...Object.fromEntries([...services, ...hosts]),
      [VIEW]: view && { ...viewService(lab, plan, view.port), labels },
      [PROMETHEUS]: { ...prometheusService(plan, prometheusPort), labels },
      [GRAFANA]: grafana && { ...grafanaService(plan, grafana.port), labels },
    },
    networks: networks(lab, plan),
  };
}
