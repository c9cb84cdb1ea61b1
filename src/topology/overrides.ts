/** What the command line changes in a lab file. */
import { formatUdpUrl, parseUdpUrl } from "./address.js";
import { Place } from "./document/place.js";
import { InputError } from "./input-error.js";
import type { Lab, LabChannel } from "./lab.js";
import { findChannel, findRouter } from "./names.js";
import { readSettings, type SettingsOverrides } from "./settings.js";
import { quote } from "./spelling.js";

const MAX_COMMAS_IN_NAME = 8;

export interface LabOverrides extends SettingsOverrides {
  /** The channel that the options below change, where the lab has several. */
  readonly channel?: string;
  readonly source?: string;
  /** Each is a router's name, or several with commas between them. */
  readonly receivers?: readonly string[];
  /** udp://HOST:PORT */
  readonly input?: string;
  /** ROUTER=udp://HOST:PORT */
  readonly output?: readonly string[];
}

/** A name may hold commas itself, as "New York, NY" does, so the longest run of parts that is a name wins. */
function routerList(lab: Lab, text: string): string[] {
  const names = new Set(lab.routers.map(({ name }) => name));
  const parts = text.normalize("NFC").split(",");
  const routers: string[] = [];
  while (parts.length > 0) {
    const joined = (count: number) => parts.slice(0, count).join(",").trim();
    let count = Math.min(parts.length, MAX_COMMAS_IN_NAME + 1);
    while (count > 1 && !names.has(joined(count))) count--;
    routers.push(findRouter(lab, joined(count)));
    parts.splice(0, count);
  }
  return routers;
}

function readOutput(lab: Lab, text: string): [string, string] {
  const split = text.search(/=(?=\w+:\/\/|[^=]*$)/);
  if (split < 0) throw new InputError(`${quote(text)} is not ROUTER=udp://HOST:PORT`);
  return [findRouter(lab, text.slice(0, split)), formatUdpUrl(parseUdpUrl(text.slice(split + 1)))];
}

function overrideChannel(lab: Lab, channel: LabChannel, overrides: LabOverrides): LabChannel {
  const option = <Value>(name: string, read: () => Value) => new Place(name).check(read);
  const source = option("--source", () => findRouter(lab, overrides.source ?? channel.source));
  const listed = option("--receivers", () => overrides.receivers?.flatMap((text) => routerList(lab, text)));
  const outputs = option("--output", () => (overrides.output ?? []).map((text) => readOutput(lab, text)));
  const url = overrides.input ?? channel.input;
  const input = url === undefined ? undefined : option("--input", () => formatUdpUrl(parseUdpUrl(url)));

  const others = lab.channels.filter((other) => other !== channel && other.source === source);
  const twin = others.find(({ group }) => group === channel.group);
  if (twin) throw new InputError(`--source: the channel ${quote(twin.name)} already has that source and group`);
  const rival = others.find((other) => input !== undefined && other.input === input);
  if (rival) throw new InputError(`the channel ${quote(rival.name)} already comes in at ${input}`);
  // A source that moves to one of the receivers changes places with it.
  const swapped = channel.receivers.map((router) => (router === source ? channel.source : router));
  const receivers = [...new Set([...(listed ?? swapped), ...outputs.map(([router]) => router)])];
  const allOutputs = new Map([...channel.outputs, ...outputs]);
  if (input !== undefined && [...allOutputs.values()].includes(input)) {
    throw new InputError(`the stream sent to ${input} would come back in as its own input`);
  }
  return { ...channel, source, receivers, input, outputs: allOutputs };
}

export function overrideLab(lab: Lab, overrides: LabOverrides): Lab {
  const settings = readSettings({}, overrides, lab.settings);
  const { channel, source, receivers, input, output } = overrides;
  if ((channel ?? source ?? receivers ?? input ?? output) === undefined) return { ...lab, settings };
  const chosen = new Place("--channel").check(() => findChannel(lab, channel));
  const channels = lab.channels.map((each) => (each === chosen ? overrideChannel(lab, each, overrides) : each));
  return { ...lab, settings, channels };
}
