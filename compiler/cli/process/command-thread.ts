import { Worker } from "node:worker_threads";
import { sharedIntegers } from "../../support/threads/job.js";
import { type Assignment, Exit, type Invocation, type Message, type News } from "../command.js";
import { closeWriteLock, createWriteLock } from "../files/write-lock.js";
import { type AddressSpace, CODE_MEGABYTES } from "./address-space.js";

const MEMORY_POLL_MILLISECONDS = 100;
/** Deep enough for a formula at the limit of nesting, many times over. */
const STACK_MEGABYTES = 64;
/** Most of what a compile allocates dies at once, and a large nursery collects that cheaply. */
const NURSERY_MEGABYTES = 96;
/** A command that streams rows needs only one block of them at a time. */
const STREAMING_NURSERY_MEGABYTES = 24;
const SWEEP_ADVICE =
  " The finished points are kept, and with --max-regions a sweep passes over the large ones.";

/** The thread of a command, as the main one sees it. It prints for that thread, and ends it if memory runs out. */
export class CommandThread {
  isAlive = true;
  private readonly worker: Worker;
  private readonly backlog = sharedIntegers(1);
  private readonly exited: Promise<unknown>;
  /** Is given the status of the run that is under way. */
  private settle: ((status: Exit) => void) | undefined;

  constructor(
    private readonly invocation: Invocation,
    private readonly space?: AddressSpace,
    private readonly onNews?: (news: News) => void,
  ) {
    createWriteLock();
    const { command, args, options } = invocation;
    const isStreaming = ["eval", "step"].includes(command);
    const readsInput = isStreaming && args[1] === "-";
    const assignment: Assignment = { isTerminal: process.stderr.isTTY, backlog: this.backlog };
    this.worker = new Worker(new URL("../bundles/thread.cjs", import.meta.url), {
      workerData: assignment,
      stdin: readsInput,
      // The poll of the memory acts long before the heap meets its own limit, which would end the process.
      resourceLimits: {
        maxOldGenerationSizeMb: 2 * options.maxMemory,
        maxYoungGenerationSizeMb: isStreaming ? STREAMING_NURSERY_MEGABYTES : NURSERY_MEGABYTES,
        stackSizeMb: STACK_MEGABYTES,
        ...(space && { codeRangeSizeMb: CODE_MEGABYTES }),
      },
    });
    if (this.worker.stdin) process.stdin.pipe(this.worker.stdin);
    this.worker.on("message", (message: Message) => this.receive(message));
    this.worker.on("error", (error: NodeJS.ErrnoException) => {
      if (error.code === "ERR_WORKER_OUT_OF_MEMORY") this.failForMemory();
      else this.fail(`The model's code failed after it had returned: ${error.message}`);
    });
    this.exited = new Promise((resolve) => this.worker.on("exit", resolve)).then(() => {
      if (readsInput) process.stdin.destroy();
      this.fail("The model's code ended the run, or waited for something that never came.");
    });
  }

  get isRunning(): boolean {
    return this.settle !== undefined;
  }

  /** Runs the command once. `startedAt` is the time of the process, in seconds, from which the user has waited. */
  async run(startedAt = 0): Promise<Exit> {
    const { invocation, space } = this;
    const poll = setInterval(() => {
      if (process.memoryUsage.rss() > 1e6 * invocation.options.maxMemory) this.failForMemory();
      if (space?.isNearlyFull) this.fail(space.shortage);
    }, MEMORY_POLL_MILLISECONDS);
    this.worker.postMessage({ ...invocation, options: { ...invocation.options, startedAt } });
    const status = await new Promise<Exit>((resolve) => (this.settle = resolve));
    clearInterval(poll);
    return status;
  }

  /** Ends the thread once it is not half-way through replacing files. A run that is under way fails in silence. */
  async end(): Promise<void> {
    if (this.isAlive) closeWriteLock();
    this.isAlive = false;
    this.finishRun(Exit.BadInput);
    void this.worker.terminate();
    await this.exited;
  }

  private receive(message: Message): void {
    if (!this.isRunning) return;
    if ("status" in message) this.finishRun(message.status);
    else if (!("stream" in message)) this.onNews?.(message);
    else if (message.stream === "stderr") process.stderr.write(message.text);
    else
      process.stdout.write(message.text, () => {
        Atomics.sub(this.backlog, 0, 1);
        Atomics.notify(this.backlog, 0);
      });
  }

  private finishRun(status: Exit): void {
    this.settle?.(status);
    this.settle = undefined;
  }

  private fail(reason: string): void {
    if (this.isRunning) console.error(`${process.stderr.isTTY ? "\n" : ""}error: ${reason}`);
    void this.end();
  }

  private failForMemory(): void {
    const { command, options } = this.invocation;
    this.fail(
      `The problem needs more than ${options.maxMemory} MB of memory. Shorten the horizon or the scenario, use fewer parameters or --jobs, try --form solver, or raise --max-memory.${command === "sweep" ? SWEEP_ADVICE : ""}`,
    );
  }
}
