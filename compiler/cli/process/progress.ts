import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { type FoundRegion, REGION_CHANNEL } from "../../support/region-count.js";
import { Outlook } from "./outlook.js";

export type StageListener = (stage: string, share: number) => void;

const BAR_WIDTH = 24;
/** Without a terminal, a stage says how far it is after so long, and again whenever its time has doubled. */
const FIRST_LINE_SECONDS = 5;
const CLEAR_LINE = "\r\u001b[K";

/**
 * Shows one stage after another: a moving bar on a terminal, and plain lines elsewhere.
 * It draws when it is told of progress, because a timer cannot fire while a stage computes.
 */
export class Progress {
  private stage: string | undefined;
  private startedAt = 0;
  private percent = -1;
  private dueSeconds = FIRST_LINE_SECONDS;
  private outlook = new Outlook();
  private readonly isTerminal: boolean;

  constructor(
    private readonly screen = process.stderr,
    private readonly solverOffer?: () => string,
  ) {
    this.isTerminal = screen.isTTY && process.env.TERM !== "dumb";
  }

  readonly report = (stage: string, share: number): void => {
    if (stage !== this.stage) {
      this.finish("done in");
      this.stage = stage;
      this.startedAt = performance.now();
      this.percent = -1;
      this.dueSeconds = FIRST_LINE_SECONDS;
      this.outlook = new Outlook(stage === "solve" ? this.solverOffer : undefined);
    }
    const percent = Math.min(100, Math.floor(100 * share));
    if (!this.isTerminal && this.seconds() >= this.dueSeconds) {
      this.dueSeconds = 2 * this.seconds();
      this.screen.write(
        `${stage.padEnd(7)} at ${percent} % after ${Math.round(this.seconds())} s\n`,
      );
    }
    if (!this.isTerminal || percent <= this.percent) return;
    this.percent = percent;
    const bar = "#".repeat(Math.floor((BAR_WIDTH * percent) / 100)).padEnd(BAR_WIDTH, ".");
    this.screen.write(`${CLEAR_LINE}${stage.padEnd(7)} [${bar}] ${percent} %`);
  };

  /** Runs a task, and ends the line of its last stage whether it succeeds or not. */
  async during<Result>(task: (report: StageListener) => Result | Promise<Result>): Promise<Result> {
    subscribe(REGION_CHANNEL, this.noteRegion);
    try {
      const result = await task(this.report);
      this.finish("done in");
      return result;
    } finally {
      unsubscribe(REGION_CHANNEL, this.noteRegion);
      this.finish("stopped after");
    }
  }

  private readonly noteRegion = (region: unknown): void => {
    if (this.stage !== "solve" && this.stage !== "recover") return;
    const note = this.outlook.after(region as FoundRegion, this.seconds());
    if (note) this.screen.write(`${this.isTerminal ? CLEAR_LINE : ""}${note}\n`);
  };

  private seconds(): number {
    return (performance.now() - this.startedAt) / 1000;
  }

  private finish(outcome: string): void {
    if (this.stage === undefined) return;
    const seconds = this.seconds().toFixed(2);
    this.screen.write(
      `${this.isTerminal ? CLEAR_LINE : ""}${this.stage.padEnd(7)} ${outcome} ${seconds} s\n`,
    );
    this.stage = undefined;
  }
}
