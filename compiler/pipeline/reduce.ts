import { exactOf } from "../../runtime/controller.js";
import { hashOf } from "../automaton/model-hash.js";
import { type Compilation, type CompileOptions, Stopwatch } from "../forms/compilation.js";
import { type Solution, tabulate } from "../forms/table/compile.js";
import { readPartition } from "../frontend/json/partition.js";
import { withOrigin } from "../numbers/origins.js";
import { importedLaw } from "../reduction/imported-law.js";
import { publishWarnings } from "../support/diagnostics.js";
import { Threads } from "../support/threads/pool.js";
import { checkAgainstPartition } from "../verify/partition-check.js";
import { finished } from "./compile.js";

/** Merges the piecewise affine function in a `partition@1` file, and returns its table. */
export function reduce(file: string, options: CompileOptions = {}): Promise<Compilation> {
  return Threads.during(options.jobs ?? 1, async (threads) => {
    const stopwatch = new Stopwatch(options.onProgress);
    const partition = readPartition(file);
    publishWarnings(partition.warnings);
    const read = await stopwatch.stage("read", () => importedLaw(partition));
    const law =
      (options.number ?? "f64") === "f64"
        ? read
        : {
            ...read,
            parameters: read.parameters.map(withOrigin),
            outputs: read.outputs.map(withOrigin),
          };
    const check: Solution["check"] = (controller) =>
      checkAgainstPartition(partition, exactOf(controller));
    const modelHash = hashOf([
      partition.parameters,
      partition.regions.map(({ rows, law }) => [rows, law]),
    ]);
    const compilation = await tabulate(
      { name: partition.name, settings: {}, modelHash, law, check },
      options,
      threads,
      stopwatch,
    );
    return finished(compilation);
  });
}
