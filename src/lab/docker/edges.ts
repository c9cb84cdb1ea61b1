/** Real streams in and out of a container, whose 127.0.0.1 is not the user's. */
import { type Address, formatUdpUrl, isLoopback, isMulticast, parseUdpUrl } from "../../topology/address.js";
import { InputError } from "../../topology/input-error.js";
import type { Lab } from "../../topology/lab.js";
import type { RouterChannel } from "../../topology/router-file.js";
import { LINK_PORT } from "../linux/addresses.js";

/** The user's machine, as a container names it. */
export const HOST_NAME = "host.docker.internal";

const isThisMachine = ({ host }: Address): boolean => isLoopback(host) || host === "0.0.0.0" || host === "::";

/** An input listens for the port that Docker publishes, and an output to this machine goes to the container's host. */
export function inContainer(channel: RouterChannel): RouterChannel {
  const { name, input, output } = channel;
  const refuse = (what: string, address: Address, why: string) =>
    new InputError(`channel ${JSON.stringify(name)} has the ${what} ${formatUdpUrl(address)}, but ${why}`);
  if (input && !/^(127\.0\.0\.1|localhost|0\.0\.0\.0)$/i.test(input.host)) {
    throw refuse("input", input, `a lab in Docker takes streams only at udp://127.0.0.1:${input.port}`);
  }
  if (input?.port === LINK_PORT) throw refuse("input", input, "in Docker the links have that port: choose another");
  if (output && isMulticast(output.host)) throw refuse("output", output, "multicast does not leave a Docker network");
  return {
    ...channel,
    input: input && { host: "0.0.0.0", port: input.port },
    output: output && isThisMachine(output) ? { host: HOST_NAME, port: output.port } : output,
  };
}

/** What the user must know of streams that do not quite go where the lab file says. */
export function edgeNotes(lab: Lab): string[] {
  const inputs = lab.channels.flatMap(({ input }) => input ?? []).map(parseUdpUrl);
  const outputs = lab.channels.flatMap((channel) => [...channel.outputs.values()]).map(parseUdpUrl);
  return [
    ...inputs
      .filter(({ host }) => host === "0.0.0.0")
      .map(({ port }) => `The input on port ${port} is published on 127.0.0.1 only.`),
    ...outputs
      .filter(isThisMachine)
      .map(
        (output) =>
          `A container cannot reach ${formatUdpUrl(output)}, so that output goes to this machine's Docker address: listen on udp://0.0.0.0:${output.port}.`,
      ),
  ];
}
