/**
 * Where log lines go. Pino's own destination writes synchronously at exit, which hangs on a full
 * pipe, and cannot bound a file; this one never waits, and drops what it has no room for.
 */
import { closeSync, fstatSync, openSync, write } from "node:fs";
import { rename } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { codeOf, InputError, messageOf } from "../topology/input-error.js";

const STANDARD_OUTPUT = 1;
const MAX_WAITING_CHARACTERS = 1024 * 1024;
const MAX_FILE_BYTES = 8 * 1024 * 1024;
const RETRY_MS = 50;

const writeSome = promisify(write);

export class LogSink {
  droppedLines = 0;
  private fd = STANDARD_OUTPUT;
  private waiting: string[] = [];
  private waitingCharacters = 0;
  private writing: Promise<void> | undefined;

  /** With no `path`, standard output. A full file becomes `PATH.1`, in place of the one before. */
  constructor(
    private readonly path?: string,
    private readonly maxFileBytes = MAX_FILE_BYTES,
  ) {
    try {
      if (path !== undefined) this.fd = openSync(path, "a");
    } catch (error) {
      throw new InputError(`cannot write the log: ${messageOf(error)}`);
    }
  }

  write(line: string): void {
    if (this.waitingCharacters + line.length > MAX_WAITING_CHARACTERS) {
      this.droppedLines++;
      return;
    }
    this.waiting.push(line);
    this.waitingCharacters += line.length;
    this.writing ??= this.writeWaiting();
  }

  async flush(withinMs: number): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    const timeIsUp = new Promise((resolve) => {
      timer = setTimeout(resolve, withinMs);
    });
    await Promise.race([this.writing, timeIsUp]);
    clearTimeout(timer);
  }

  private async writeWaiting(): Promise<void> {
    while (this.waiting.length > 0) {
      const lines = this.waiting;
      this.waiting = [];
      this.waitingCharacters = 0;
      try {
        await this.writeAll(Buffer.from(lines.join("")));
        await this.rotateIfFull();
      } catch {
        this.droppedLines += lines.length;
      }
    }
    this.writing = undefined;
  }

  private async writeAll(bytes: Buffer): Promise<void> {
    for (let offset = 0; offset < bytes.length; ) {
      try {
        offset += (await writeSome(this.fd, bytes.subarray(offset))).bytesWritten;
      } catch (error) {
        if (codeOf(error) !== "EAGAIN") throw error;
        await sleep(RETRY_MS, undefined, { ref: false });
      }
    }
  }

  private async rotateIfFull(): Promise<void> {
    const { path, fd } = this;
    if (path === undefined || fstatSync(fd).size < this.maxFileBytes) return;
    // A file that someone has removed needs only to be made anew.
    await rename(path, `${path}.1`).catch(() => undefined);
    this.fd = openSync(path, "a");
    closeSync(fd);
  }
}
