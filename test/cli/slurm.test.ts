import { execFileSync } from "node:child_process";
import { chmodSync } from "node:fs";
import { delimiter, join } from "node:path";
import { expect, test } from "vitest";
import { lacks, root, scratch } from "../support/tools.js";

/** The arguments that the script gives to npx. */
function commandUnder(variables, ...args) {
  const folder = scratch({ npx: '#!/bin/sh\necho "$@"\n' });
  chmodSync(join(folder, "npx"), 0o755);
  const env = { PATH: `${folder}${delimiter}${process.env.PATH}`, ...variables };
  const script = join(root, "examples/slurm/sweep.sbatch");
  return execFileSync("bash", [script, "model.ts", ...args], { env, encoding: "utf8" });
}

test.skipIf(lacks("bash")).each([
  ["1-3", [1, 2, 3], 1, ["1/3", "2/3", "3/3"]],
  ["0-25:10", [0, 10, 20], 10, ["1/3", "2/3", "3/3"]],
  ["3-5:2", [3, 5], 2, ["1/2", "2/2"]],
  ["1,2,7", [1, 2, 7], 1, ["1/7", "2/7", "7/7"]],
])("each task of the job array %s gets a shard of its own", (_array, tasks, step, shards) => {
  const shardOf = (task) => {
    const command = commandUnder({
      SLURM_ARRAY_TASK_ID: task,
      SLURM_ARRAY_TASK_MIN: tasks[0],
      SLURM_ARRAY_TASK_MAX: tasks.at(-1),
      SLURM_ARRAY_TASK_STEP: step,
      SLURM_ARRAY_TASK_COUNT: tasks.length,
    });
    return /--shard (\S+)/.exec(command)[1];
  };
  expect(tasks.map(shardOf)).toEqual(shards);
});

// Three quarters of 4,096 MiB are 3,221 MB.
test.skipIf(lacks("bash")).each([
  [{ SLURM_MEM_PER_NODE: 4096 }, [], ["3221"]],
  [{ SLURM_MEM_PER_CPU: 1024, SLURM_CPUS_ON_NODE: 4 }, [], ["3221"]],
  [{ SLURM_MEM_PER_NODE: 4096 }, ["--max-memory", "900"], ["3221", "900"]],
  [{ SLURM_MEM_PER_NODE: 0 }, [], []],
  [{}, [], []],
])("the memory of a job with %o and %o is passed on", (variables, args, megabytes) => {
  const flags = commandUnder(variables, ...args).matchAll(/--max-memory (\S+)/g);
  expect(Array.from(flags, ([, value]) => value)).toEqual(megabytes);
});
