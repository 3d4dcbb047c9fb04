// What --emit asks for. What an earlier compile has emitted into the folder is renewed too, or it would go on with
// the old control law.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Controller } from "../../../runtime/controller.js";
import type { Automaton } from "../../automaton/automaton.js";
import { checkTarget } from "../../chip/footprint.js";
import type { Files } from "../../emit/files.js";
import { identifierOf } from "../../emit/source-text.js";
import { CIRCUIT_FORMS, nameWarningsOf, TARGETS, telltalesOf } from "../../emit/targets.js";
import type { Lines } from "../../report/data.js";
import { InputError, publishWarnings } from "../../support/diagnostics.js";
import type { Options } from "../command.js";
import { isEmitted } from "./output-folder.js";

interface Outputs {
  readonly files: Files;
  /** For the summary. */
  readonly lines: Lines;
}

const NONE: Outputs = { files: {}, lines: [] };

/** Refuses what is known to fail before the compile. */
export function checkFurtherOutputs(options: Options): void {
  const { emit = [], circuit, number, form = "table", target } = options;
  if (target) checkTarget(target, number);
  const wantsCircuit = emit.includes("verilog");
  if (circuit !== undefined && !wantsCircuit)
    throw new InputError("--circuit chooses the form of the Verilog. Add --emit verilog.");
  if (wantsCircuit && form !== "table")
    throw new InputError(`A circuit cannot hold the ${form} form. Compile a table instead.`);
  if (wantsCircuit && number !== "fixed")
    throw new InputError("A circuit computes in fixed point. Add --number fixed.");
}

export async function furtherOutputsOf(
  folder: string,
  options: Options,
  code: Readonly<Record<string, string>>,
  controller: Controller,
  automaton?: Automaton,
): Promise<Outputs> {
  const { emit = [] } = options;
  const name = identifierOf(controller.name);
  const telltales = telltalesOf(name);
  const targets = TARGETS.filter(
    (target) => emit.includes(target) || telltales[target].some((file) => isEmitted(folder, file)),
  );
  if (targets.length === 0) return NONE;
  publishWarnings(nameWarningsOf(name, targets));
  const { emitFurtherFiles } = await import("../../emit/further-files.js");
  const software = emitFurtherFiles(
    targets.filter((target) => target !== "verilog"),
    code,
    controller,
    automaton,
  );
  const { files, lines } = targets.includes("verilog")
    ? await circuitFilesOf(folder, options, controller)
    : NONE;
  return { files: { ...software, ...files }, lines };
}

async function circuitFilesOf(
  folder: string,
  { emit = [], circuit }: Options,
  controller: Controller,
): Promise<Outputs> {
  const [{ circuitOf }, { testBenchOf }, { referenceVectorsOf }] = await Promise.all([
    import("../../emit/verilog/module.js"),
    import("../../emit/verilog/test-bench.js"),
    import("../../simulation/reference-vectors.js"),
  ]);
  const name = identifierOf(controller.name);
  const isAsked = emit.includes("verilog");
  const file = join(folder, `${name}.v`);
  const earlier = isAsked ? "" : readFileSync(file, "utf8");
  const form =
    circuit ??
    CIRCUIT_FORMS.find((each) => earlier.includes(`The form is --circuit ${each}`)) ??
    "tree";
  try {
    const { text, clocks, multipliers } = circuitOf(controller, form);
    const rows = referenceVectorsOf(controller).lookups?.rows ?? [];
    return {
      files: { [`${name}.v`]: text, [`${name}_tb.v`]: testBenchOf(controller, clocks, rows) },
      lines: [["circuit", `${form}; multipliers: ${multipliers}; clocks to an answer: ${clocks}`]],
    };
  } catch (error) {
    if (isAsked || !(error instanceof InputError)) throw error;
    publishWarnings([`${file} cannot be renewed, and is removed. ${error.reason}`]);
    return NONE;
  }
}
