/** The meaning of named values: attributes in GML and GraphML, and columns in an edge list. */
import { FIBRE_KM_PER_MS } from "../geography.js";
import { quote } from "../spelling.js";
import type { LinkValues, NodeRecord, Source } from "./network.js";

export type Attributes = Iterable<readonly [name: string, value: string]>;

interface Quantity {
  readonly key: "cost" | "delayMs" | "jitterMs" | "lossPercent" | "rateMbps" | "bufferMs";
  /** The names that it goes by. A unit may follow. */
  readonly names: RegExp;
  /** What each unit is in ours. */
  readonly units: ReadonlyMap<string, number>;
  /** The unit of a bare number, where there is a custom. */
  readonly usualUnit?: string;
}

const TIME = new Map(Object.entries({ ms: 1, msec: 1, us: 1e-3, usec: 1e-3, ns: 1e-6, s: 1e3, sec: 1e3 }));
const RATE = new Map(
  Object.entries({ "": 1e-6, k: 1e-3, m: 1, g: 1e3, t: 1e6 }).flatMap(([prefix, factor]) =>
    ["bps", "bs", "bits", "bit"].map((unit) => [prefix + unit, factor] as const),
  ),
);

const QUANTITIES: readonly Quantity[] = [
  { key: "cost", names: /^(link|igp|ospf|isis)?(cost|weight|metric)/, units: new Map([["", 1]]) },
  { key: "delayMs", names: /^(link)?(delay|latency)/, units: TIME, usualUnit: "ms" },
  { key: "delayMs", names: /^(length|distance)/, units: new Map([["km", 1 / FIBRE_KM_PER_MS]]) },
  { key: "jitterMs", names: /^jitter/, units: TIME, usualUnit: "ms" },
  { key: "bufferMs", names: /^buffer/, units: TIME },
  { key: "lossPercent", names: /^loss/, units: new Map([["percent", 1]]), usualUnit: "percent" },
  { key: "rateMbps", names: /^(rate|bandwidth|bw|capacity|speed)/, units: RATE },
  // The Topology Zoo's, in bits a second.
  { key: "rateMbps", names: /^linkspeedraw/, units: new Map([["", 1e-6]]) },
];

/** "Delay (µs)", "delay_us" and "delayUs" are one name. */
export function plain(name: string): string {
  return name
    .toLowerCase()
    .replace(/[µμ]/g, "u")
    .replace("%", "percent")
    .replace(/[^\p{L}\p{N}]/gu, "");
}

function quantityOf(name: string): { quantity: Quantity; unit: string } | undefined {
  for (const quantity of QUANTITIES) {
    const unit = name.replace(quantity.names, "");
    if (unit !== name && (unit === "" || quantity.units.has(unit))) return { quantity, unit };
  }
  return undefined;
}

const LINK_NAME = /^(link)?name$/;
const SRLGS = /^srlgs?$/;

export function isQuantity(name: string): boolean {
  return quantityOf(plain(name)) !== undefined;
}

export function isLinkAttribute(name: string): boolean {
  return isQuantity(name) || LINK_NAME.test(plain(name)) || SRLGS.test(plain(name));
}

/** Undefined where the unit cannot be known. The value's own unit, as in "2 ms", comes before the name's. */
function measure(
  source: Source,
  name: string,
  text: string,
  line: number | undefined,
): [Quantity["key"], number] | undefined {
  const found = quantityOf(plain(name));
  if (!found) return undefined;
  const { key, units, usualUnit } = found.quantity;
  const suffix = /(?<=[\d.]\s?)[\p{L}%/]{1,8}$/u.exec(text)?.[0] ?? "";
  const hasUnit = suffix !== "" && units.has(plain(suffix));
  const value = source.number(hasUnit ? text.slice(0, -suffix.length) : text, name, line);
  const stated = units.get(hasUnit ? plain(suffix) : found.unit);
  const factor = stated ?? units.get(usualUnit ?? "");
  if (factor === undefined) {
    const example = [...units.keys()].find((unit) => ["mbps", "km", "ms"].includes(unit));
    source.warn(`${quote(name)} has no unit, so it is left out; name it ${quote(`${name}_${example}`)} to keep it`);
    return undefined;
  }
  if (stated === undefined) source.warn(`${quote(name)} has no unit; taken as ${usualUnit}`);
  const bytes = /[kKMGT]B(\/s|ps)/.exec(hasUnit ? suffix : name)?.[0];
  if (bytes) source.warn(`${quote(bytes)} is taken as bits a second; if it means bytes, multiply by 8`);
  return [key, Number((value * factor).toPrecision(12))];
}

/** Attributes with no known meaning are passed over. */
export function linkValues(source: Source, attributes: Attributes, line: number | undefined): LinkValues {
  const values: { -readonly [Key in keyof LinkValues]: LinkValues[Key] } = {};
  const givers = new Map<string, string>();
  const srlgs = new Set<string>();
  for (const [name, untrimmed] of attributes) {
    source.count(name, untrimmed, line);
    const text = untrimmed.trim();
    if (text === "") continue;
    if (LINK_NAME.test(plain(name))) values.name = text;
    if (SRLGS.test(plain(name))) for (const srlg of text.match(/[^\s,;|]+/g) ?? []) srlgs.add(srlg);
    const [key, value] = measure(source, name, text, line) ?? [];
    if (key === undefined) continue;
    const giver = givers.get(key);
    if (giver !== undefined) source.warn(`${quote(name)} is left out, since ${quote(giver)} gives the ${key}`);
    else {
      values[key] = value;
      givers.set(key, name);
    }
  }
  return { ...values, srlgs: [...srlgs] };
}

export function nodeRecord(source: Source, id: string, attributes: Attributes, line: number): NodeRecord {
  const values = new Map<string, string>();
  for (const [name, value] of attributes) {
    source.count(name, value, line);
    values.set(plain(name), value.trim());
  }
  const first = (...names: string[]) => names.map((name) => values.get(name)).find((value) => value);
  const degrees = (what: string, text: string | undefined) =>
    text === undefined ? undefined : source.number(text, what, line);
  return {
    id,
    label: first("label", "name"),
    lat: degrees("latitude", first("latitude", "lat")),
    lon: degrees("longitude", first("longitude", "lon", "long", "lng")),
    line,
  };
}
