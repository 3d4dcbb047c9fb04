import {
  MessageChannel,
  type MessagePort,
  receiveMessageOnPort,
  resourceLimits,
  Worker,
} from "node:worker_threads";
import { type PackedError, unpackedError } from "./errors.js";
import type { Batch } from "./job.js";
import { revived } from "./revive.js";

/** A part of a batch. Whichever thread first sets its entry of `claims` does it. */
export interface Offer {
  readonly module: string;
  readonly name: string;
  readonly input: unknown;
  readonly index: number;
  readonly claims: Int32Array;
}

export type Outcome = { readonly output: unknown } | { readonly error: PackedError };

/** How one part ended, on whichever thread. */
export type Ending = { readonly output: unknown } | { readonly thrown: unknown };

export function claim(claims: Int32Array, index: number): boolean {
  return Atomics.exchange(claims, index, 1) === 0;
}

/**
 * A thread that works through its offers in order, and answers each. A pool from a library would need the caller's
 * event loop to hand work out, and the caller is busy with parts of its own.
 */
export class Helper {
  failure: Error | undefined;
  private readonly worker: Worker;
  private readonly port: MessagePort;
  /** Where each answer that is still due belongs. */
  private readonly due: [endings: Map<number, Ending>, index: number][] = [];

  /** `common` is a module that it loads at once. `wake` is called after each answer, and if the thread fails. */
  constructor(
    common: string | undefined,
    private readonly wake: () => void,
  ) {
    const onFailure = (error: Error): void => {
      this.failure ??= error;
      wake();
    };
    const { port1, port2 } = new MessageChannel();
    this.port = port1.on("message", (outcome: Outcome | undefined) => this.receive(outcome));
    const entry = new URL("./entry.js", import.meta.url);
    this.worker = new Worker(entry, {
      workerData: { port: port2, common },
      transferList: [port2],
      resourceLimits,
    })
      .on("error", onFailure)
      .on("exit", () => onFailure(new Error("A thread ended before its work was done")));
  }

  get backlog(): number {
    return this.due.length;
  }

  /** The part's ending is added to `endings`, unless another thread claims it first. */
  offer(batch: Batch, index: number, claims: Int32Array, endings: Map<number, Ending>): void {
    const { module, inputs } = batch;
    const offer: Offer = { module, name: batch.run.name, input: inputs[index], index, claims };
    this.port.postMessage(offer);
    this.due.push([endings, index]);
  }

  /** Takes the answers that have come, without waiting for the event loop. */
  collect(): void {
    for (let next = receiveMessageOnPort(this.port); next; next = receiveMessageOnPort(this.port))
      this.receive(next.message as Outcome | undefined);
  }

  private receive(outcome: Outcome | undefined): void {
    const [[endings, index]] = this.due.splice(0, 1);
    if (outcome && "error" in outcome) endings.set(index, { thrown: unpackedError(outcome.error) });
    else if (outcome) endings.set(index, { output: revived(outcome.output) });
    this.wake();
  }

  async end(): Promise<void> {
    this.port.close();
    await this.worker.terminate();
  }
}
