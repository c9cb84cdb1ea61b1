/** Bounds what a router sends, or logs, in answer to others: in each period, one answer to each of a few causes. */
export class Quota<Cause> {
  private readonly answered = new Set<Cause>();
  private endMs = -Infinity;

  constructor(
    private readonly periodMs: number,
    private readonly causes: number,
  ) {}

  take(nowMs: number, cause: Cause): boolean {
    if (nowMs >= this.endMs) {
      this.answered.clear();
      this.endMs = nowMs + this.periodMs;
    }
    if (this.answered.has(cause) || this.answered.size >= this.causes) return false;
    this.answered.add(cause);
    return true;
  }
}
