import { readFileSync } from "node:fs";

const MEBIBYTE = 2 ** 20;
const WASM_PAGE = 2 ** 16;
const MOST_WASM_PAGES = 2 ** 15;

/** For a thread's machine code. V8 would reserve 512. */
export const CODE_MEGABYTES = 64;
/** What a thread reserves before it does any work: its stack, its code and its first heap. */
const THREAD_BYTES = 300 * MEBIBYTE;
/** A thread's memory of WebAssembly may take this share of the rest, and the heap what is left. */
const WASM_SHARE = 0.2;
/** With less for each thread, even a small problem fails. */
const LEAST_BYTES_PER_THREAD = 620 * MEBIBYTE;
/** V8 ends the process if it runs out, so the run is stopped while there is still this much. */
const LEAST_FREE_BYTES = 96 * MEBIBYTE;

/** The number that a pattern finds in one of Linux's files on this process. */
function numberIn(file: string, pattern: RegExp): number | undefined {
  try {
    const match = pattern.exec(readFileSync(`/proc/self/${file}`, "latin1"));
    return match ? Number(match[1]) : undefined;
  } catch {
    return undefined;
  }
}

/** The addresses that `ulimit -v` leaves the process, whether or not there is memory behind them. */
export class AddressSpace {
  private constructor(private readonly limit: number) {}

  /** Undefined where there is no limit. */
  static limited(): AddressSpace | undefined {
    if (process.platform !== "linux") return undefined;
    const limit = numberIn("limits", /^Max address space +(\d+)/m);
    return limit === undefined ? undefined : new AddressSpace(limit);
  }

  get isNearlyFull(): boolean {
    return this.free() < LEAST_FREE_BYTES;
  }

  get shortage(): string {
    return (
      `The address space is limited to ${Math.floor(this.limit / MEBIBYTE)} MiB, which is too little for this run. ` +
      "Raise ulimit -v or the job's limit on virtual memory; 2 GiB do for a small problem. Fewer --jobs or a smaller problem need less."
    );
  }

  /** How many of the jobs fit, and the pages for each memory of WebAssembly. Undefined if nothing fits. */
  sharedAmong(wantedJobs: number): { jobs: number; wasmPages: number } | undefined {
    const free = this.free();
    const mostThreads = Math.floor(free / LEAST_BYTES_PER_THREAD);
    if (mostThreads < 1) return undefined;
    const jobs = Math.min(wantedJobs, mostThreads);
    const wasmBytes = WASM_SHARE * (free / jobs - THREAD_BYTES);
    return { jobs, wasmPages: Math.min(MOST_WASM_PAGES, Math.floor(wasmBytes / WASM_PAGE)) };
  }

  private free(): number {
    return this.limit - 1024 * (numberIn("status", /^VmSize:\s+(\d+) kB/m) ?? 0);
  }
}
