/** What `Progress` needs of a stream. */
export interface Screen {
  readonly isTTY?: boolean;
  write(text: string): unknown;
}

const BAR_WIDTH = 24;
const CLEAR_LINE = "\r\u001b[K";

/**
 * Shows one stage after another: a moving bar on a terminal, and one plain line per stage elsewhere.
 * It draws when it is told of progress, because a timer cannot fire while a stage computes.
 */
export class Progress {
  private stage: string | undefined;
  private startedAt = 0;
  private percent = -1;
  private readonly isTerminal: boolean;

  constructor(private readonly screen: Screen = process.stderr) {
    this.isTerminal = screen.isTTY === true && process.env.TERM !== "dumb";
  }

  readonly report = (stage: string, share: number): void => {
    if (stage !== this.stage) {
      this.finish("done in");
      this.stage = stage;
      this.startedAt = performance.now();
      this.percent = -1;
    }
    const percent = Math.min(100, Math.floor(100 * share));
    if (!this.isTerminal || percent <= this.percent) return;
    this.percent = percent;
    const bar = "#".repeat(Math.floor((BAR_WIDTH * percent) / 100)).padEnd(BAR_WIDTH, ".");
    this.screen.write(`${CLEAR_LINE}${stage.padEnd(7)} [${bar}] ${percent} %`);
  };

  /** Runs a task, and ends the line of its last stage whether it succeeds or not. */
  async during<Result>(task: () => Result | Promise<Result>): Promise<Result> {
    try {
      const result = await task();
      this.finish("done in");
      return result;
    } finally {
      this.finish("stopped after");
    }
  }

  private finish(outcome: string): void {
    if (this.stage === undefined) return;
    const seconds = ((performance.now() - this.startedAt) / 1000).toFixed(2);
    this.screen.write(
      `${this.isTerminal ? CLEAR_LINE : ""}${this.stage.padEnd(7)} ${outcome} ${seconds} s\n`,
    );
    this.stage = undefined;
  }
}
