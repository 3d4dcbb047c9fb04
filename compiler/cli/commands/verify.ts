import { isNonlinear } from "../../automaton/nonlinear/curves.js";
import { Stopwatch } from "../../forms/compilation.js";
import { asTable } from "../../forms/index.js";
import { solve } from "../../forms/table/compile.js";
import { loadModel } from "../../frontend/load-model.js";
import { horizonOf } from "../../hybrid/enumerate-modes.js";
import type { Mismatch } from "../../oracle/finding.js";
import { verify } from "../../pipeline/compile.js";
import type { Lines } from "../../report/data.js";
import { withCheck } from "../../report/results.js";
import { InputError } from "../../support/diagnostics.js";
import { Threads } from "../../support/threads/pool.js";
import { proveTable } from "../../verify/proof/exhaustive.js";
import { proveOptimality } from "../../verify/proof/optimality.js";
import { recoveryMismatches, storedMismatches } from "../../verify/stored-check.js";
import { checkSameRanges, stepsToCheck } from "../../verify/verify.js";
import { Exit, type Options, printResult } from "../command.js";
import { addToReport } from "../files/report-file.js";
import { Progress, type StageListener } from "../process/progress.js";
import { type CompiledModel, compiledModelOf } from "./compiled-model.js";
import { printMismatches } from "./mismatches.js";

interface Check {
  readonly result: { readonly mismatches: readonly Mismatch[] };
  readonly lines: Lines;
}

export async function runVerify(modelFile: string, options: Options): Promise<Exit> {
  if (options.exhaustive && (options.points ?? options.seed) !== undefined)
    throw new InputError("--exhaustive takes no samples. Leave --points and --seed out.");
  const given = await loadModel(modelFile, options.set);
  horizonOf(given);
  if (options.exhaustive && isNonlinear(given))
    throw new InputError(
      "--exhaustive proves one table, and a nonlinear model has a blend of several. Plain verify samples each of them.",
    );
  const compiled = await compiledModelOf(modelFile, given, options, "any");
  const { automaton, controller, file, isOfOtherModel } = compiled;
  const { result, lines } = await new Progress().during((report) =>
    (options.exhaustive ? proved : sampled)(compiled, options, report),
  );

  const { mismatches } = result;
  const passed = mismatches.length === 0;
  const holes = mismatches.filter(({ kind }) => kind === "hole").length;
  const verdict = `${passed ? "passed" : "FAILED"}: ${holes} holes, ${mismatches.length - holes} wrong answers`;
  printMismatches(automaton, mismatches);
  if (file) {
    const text = [verdict, ...lines.map((line) => line.join(": "))].join("; ");
    const label = options.exhaustive ? "verify --exhaustive" : "verify";
    addToReport(controller, options, (report) =>
      withCheck(report, { label, passed, text, isOfOtherModel }),
    );
  }
  printResult(options, { name: automaton.name, table: file ?? null, passed, ...result }, [
    ["table", file ?? "compiled in memory"],
    ...lines,
    ["result", verdict],
  ]);
  return passed ? Exit.Done : Exit.Failed;
}

async function sampled(
  { automaton, controller }: CompiledModel,
  { points, seed, jobs }: Options,
  report: StageListener,
): Promise<Check> {
  report("check", 0);
  const onProgress = (share: number): void => report("check", share);
  const result = await verify(automaton, controller, { points, seed, jobs, onProgress });
  const { centre, facet, range } = result.origins;
  return {
    result,
    lines: [
      [
        "points",
        `${result.points}: ${centre} at centres, ${facet} beside facets, ${range} anywhere or around the equilibria`,
      ],
      ["feasible", String(result.feasible)],
      ["cost gap", `at most ${result.largestCostGap.toExponential(1)}`],
    ],
  };
}

async function proved(
  { automaton, controller }: CompiledModel,
  options: Options,
  progress: StageListener,
): Promise<Check> {
  const table = asTable(controller);
  if (!table)
    throw new InputError(
      "--exhaustive proves the leaves of a table, and the solver form has none. Plain verify samples it, and a compile with --prove proves its worst case.",
    );
  checkSameRanges(automaton, controller);
  const stopwatch = new Stopwatch(progress);
  const solution = await Threads.during(options.jobs, (threads) =>
    solve(automaton, threads, stopwatch),
  );
  const proof = await stopwatch.stage("compare", (report) => proveTable(solution, table, report));
  const problem = { ...automaton, horizon: stepsToCheck(automaton, controller) };
  const optimality = await stopwatch.stage("prove", (report) =>
    proveOptimality(problem, table, report, proof.mismatches.length === 0 ? solution : undefined),
  );
  const result = {
    ...proof,
    certificates: optimality
      ? { multipliers: optimality.multipliers, farkas: optimality.farkas }
      : null,
    mismatches: [
      ...storedMismatches(automaton, controller),
      ...(optimality?.mismatches ?? []),
      ...proof.mismatches,
      ...(await recoveryMismatches(
        automaton,
        controller,
        async (relaxed, inner) =>
          (await proved({ automaton: relaxed, controller: inner }, options, progress)).result,
      )),
    ],
  };
  const { distance, output } = result.tolerance;
  return {
    result,
    lines: [
      [
        "compared",
        `${result.leaves} leaves, in ${result.pieces} common parts with the unmerged regions`,
      ],
      [
        "optimality",
        optimality
          ? `multipliers on ${optimality.multipliers} regions, Farkas certificates on ${optimality.farkas}`
          : "not proved, since events or finite inputs make the problem non-convex; plain verify samples it",
      ],
      ["tolerance", `balls of radius ${distance} and outputs within ${output}, of half a range`],
    ],
  };
}
