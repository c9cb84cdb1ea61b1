/** `regraft view` */
import { type Command, InvalidArgumentError } from "commander";
import { type Address, isLoopback, parseAddress } from "../topology/address.js";
import { messageOf } from "../topology/input-error.js";
import { type LabChoice, labOption } from "./lab/options.js";
import { addExamples } from "./options.js";
import { note, print, warn } from "./output.js";

export function addViewCommand(program: Command): void {
  const command = program
    .command("view")
    .description("serve a running lab's live view at an address of your choice, until Ctrl-C")
    .option("--listen <host:port>", "where to listen; unless set, a free port on 127.0.0.1", listenAddress)
    .addOption(labOption())
    .action(view);
  addExamples(command, "regraft view --listen 127.0.0.1:8080");
}

function listenAddress(text: string): Address {
  try {
    return parseAddress(text, 0);
  } catch (error) {
    throw new InvalidArgumentError(`${messageOf(error)}.`);
  }
}

async function view({ lab, listen }: LabChoice & { listen?: Address }): Promise<void> {
  const { followLab, findLab } = await import("../lab/find.js");
  const { interruptible } = await import("../lab/interrupt.js");
  const { serveView } = await import("../web/view/service.js");
  const running = await findLab(lab);
  const server = await serveView(running, listen);
  if (listen && !isLoopback(listen.host)) warn("there is no password: whoever reaches this address can break the lab");
  print(`lab ${running.record.name}: ${server.url}`);
  const hasEnded = await interruptible((signal) => followLab(running, signal)).finally(() => server.close());
  if (hasEnded) note(`lab ${running.record.name} is down`);
}
