/** A recovery, as steps that the map can show. */
import type { Target } from "../../topology/action.js";
import { describeTarget, linkAt } from "../../topology/names.js";
import type { Happening, Outline, Phase, Recovery, Scene } from "../view/api.js";
import { advance } from "../view/scene.js";
import { capital, counted } from "./words.js";

/** It holds its recovery, so that what is being studied stays put while the lab goes on. */
export interface Replay {
  readonly recovery: Recovery;
  readonly step: number;
}

export interface Step {
  /** Since the recovery began. */
  readonly atMs: number;
  readonly name: string;
  readonly text: string;
  /** None in the first step. SPF runs that follow one another make one step. */
  readonly happenings: readonly Happening[];
  readonly scene: Scene;
}

export const PHASE_NAMES: Record<Phase, string> = {
  detected: "detected",
  "link-up": "link up",
  drained: "drained",
  undrained: "undrained",
  "tunnel-on": "tunnel on",
  spf: "SPF",
  "join-pending": "join waits",
  joined: "joined",
  "first-packet": "first packet",
  pruned: "pruned",
  "tunnel-off": "tunnel off",
};

const CAUSE_NAMES: Partial<Record<Phase, string>> = {
  detected: "failure",
  "link-up": "repair",
  drained: "drain",
  undrained: "undrain",
};

const DETECTIONS = new Map([
  ["carrier", "loses the carrier to"],
  ["neighbor-down", "is warned by"],
  ["neighbor-restarted", "sees a restart of"],
]);

export function stepsOf(recovery: Recovery, outline: Outline): Step[] {
  const { startMs, before, happenings } = recovery;
  // A link has failed before either end knows.
  let scene = happenings.filter(({ phase }) => phase === "detected").reduce(advance, before);
  const cause = causeOf(recovery, outline);
  const steps: Step[] = [{ atMs: 0, name: cause.name, text: cause.what, happenings: [], scene }];
  for (const happening of happenings) {
    const { phase, timeMs } = happening;
    const merged = phase === "spf" && steps.at(-1)?.happenings[0]?.phase === "spf" ? steps.pop() : undefined;
    const together = [...(merged?.happenings ?? []), happening];
    const routers = new Set(together.map(({ router }) => router)).size;
    const text = routers > 1 ? `${counted(routers, "router")} change their routes` : describe(happening, outline);
    scene = advance(scene, happening);
    steps.push({ atMs: merged?.atMs ?? timeMs - startMs, name: PHASE_NAMES[phase], text, happenings: together, scene });
  }
  return steps;
}

/** Routers report one after another, so a recovery gains happenings, also before its first. */
export function isSameRecovery(a: Recovery, b: Recovery): boolean {
  const holds = ({ happenings }: Recovery, { happenings: [first] }: Recovery) =>
    happenings.some(({ router, timeMs }) => router === first?.router && timeMs === first.timeMs);
  return holds(a, b) || holds(b, a);
}

export function titleOf(recovery: Recovery, outline: Outline): string {
  const { name, what } = causeOf(recovery, outline);
  return `${new Date(recovery.startMs).toTimeString().slice(0, 8)} ${capital(name)} of ${what}`;
}

/** The routers see only links. Several that make up a router or an SRLG are called by its name. */
function causeOf({ happenings }: Recovery, outline: Outline): { name: string; what: string } {
  const phase = happenings[0]?.phase ?? "detected";
  const links = [...new Set(happenings.flatMap((each) => (each.phase === phase ? (each.link ?? []) : [])))];
  const [link = 0] = links;
  const { between, srlgs } = linkAt(outline, link);
  const covers = (has: (link: Outline["links"][number]) => boolean) =>
    outline.links.every((each, index) => has(each) === links.includes(index));
  const candidates: (Target | false)[] = [
    links.length === 1 && { kind: "link", link },
    ...srlgs.map((srlg) => covers((each) => each.srlgs.includes(srlg)) && ({ kind: "srlg", srlg } as const)),
    ...between.map(
      (router) => covers((each) => each.between.includes(router)) && ({ kind: "router", router } as const),
    ),
  ];
  const target = candidates.find((candidate) => candidate !== false);
  return {
    name: CAUSE_NAMES[phase] ?? phase,
    what: target ? describeTarget(outline, target) : `${links.length} links`,
  };
}

function describe({ phase, router, link, reason = "", silentMs = 0, paths = [] }: Happening, outline: Outline): string {
  const peer = link === undefined ? undefined : linkAt(outline, link).between.find((end) => end !== router);
  const detection = DETECTIONS.get(reason);
  const deeds: Record<Phase, string> = {
    detected: detection ? `${detection} ${peer}` : `finds ${peer} silent for ${Math.round(silentMs)}\u00a0ms`,
    "link-up": `hears ${peer} again`,
    drained: `steers traffic off its link to ${peer}`,
    undrained: `uses its link to ${peer} again`,
    "tunnel-on": paths.length > 0 ? `› ${paths.map((path) => path.slice(1).join(" › ")).join("; ")}` : `to ${peer}`,
    spf: "changes its routes",
    "join-pending": `must wait for a prune from ${peer}`,
    joined: `joins through ${peer}`,
    "first-packet": `receives from ${peer}`,
    pruned: `prunes ${peer}`,
    "tunnel-off": `ends its tunnel to ${peer}`,
  };
  return `${router} ${deeds[phase]}`;
}
