// The emitted C as one block in the model's units, which is what every simulator wraps: the step function if there is
// one, and else the lookup.
import type { Controller } from "../../../runtime/controller.js";
import type { Automaton } from "../../automaton/automaton.js";
import type { Signal } from "../../automaton/signal.js";
import { stepOf } from "../program.js";
import { BANNER } from "../source-text.js";
import { stateFieldsOf } from "../step.js";
import { emitC } from "./files.js";
import { macroStemsOf } from "./header.js";
import { cFunction, styleOf } from "./text.js";

/** A measurement may have no range. */
export type Port = Pick<Signal, "name"> & Partial<Signal>;

export interface ControllerBlock {
  /** The prefix of its C names. */
  readonly name: string;
  readonly inputs: readonly Port[];
  readonly outputs: readonly Signal[];
  /** Those of its state. A lookup has none. */
  readonly fields: readonly string[];
  readonly hasStep: boolean;
  readonly period?: number;
  readonly fingerprint: string;
  /** The controller's header and source, and `<name>_block.h`. */
  readonly files: Readonly<Record<string, string>>;
}

export function blockOf(controller: Controller, automaton?: Automaton): ControllerBlock {
  const { name, macro, real } = styleOf(controller);
  const step = stepOf(controller, automaton);
  const period = automaton?.simulation?.period;
  const { header, source, fingerprint } = emitC(controller, step, period);
  const inputs = inputsOf(controller, automaton);
  const outputs = step?.program.commands ?? controller.outputs;
  const fields = step ? stateFieldsOf(step).map(({ field }) => field) : [];
  const [given, taken] = step ? ["MEASUREMENT", "COMMAND"] : ["PARAMETER", "OUTPUT"];
  const declaring = step ? [`${name}_state kept;`, `${name}_init(&kept);`] : [];
  const saving = [
    ...fields.map((field, at) => `state[${at}] = (double)kept.${field};`),
    ...(fields.length > 0 ? [] : ["(void)state;"]),
  ];
  const text = [
    `/* ${BANNER} */\n#ifndef ${macro}_BLOCK_H\n#define ${macro}_BLOCK_H\n\n#include "${name}.h"`,
    [
      `#define BLOCK_INPUT_COUNT ${inputs.length}`,
      `#define BLOCK_OUTPUT_COUNT ${outputs.length}`,
      "/* The simulator keeps the state, in doubles, which hold every stored number exactly. */",
      `#define BLOCK_STATE_COUNT ${fields.length}`,
    ].join("\n"),
    cFunction(`static void ${name}_block_init(double state[])`, [...declaring, ...saving]),
    "/* One sample, in the model's units. Returns the status. */\n" +
      cFunction(
        `static int ${name}_block_step(double state[], const double inputs[], double outputs[])`,
        [
          `${real} given[${Math.max(1, inputs.length)}] = {0};`,
          `${real} taken[${outputs.length}];`,
          ...declaring,
          ...fields.map((field, at) => `kept.${field} = (${real})state[${at}];`),
          ...(inputs.length > 0 ? [] : ["(void)inputs;"]),
          ...macroStemsOf(given, inputs).map(
            (stem, at) => `given[${at}] = ${macro}_${stem}_FROM_UNITS(inputs[${at}]);`,
          ),
          `const int status = ${name}_${step ? "step(&kept, " : "eval("}given, taken);`,
          ...macroStemsOf(taken, outputs).map(
            (stem, at) => `outputs[${at}] = (double)${macro}_${stem}_TO_UNITS(taken[${at}]);`,
          ),
          ...saving,
          "return status;",
        ],
      ),
    "#endif\n",
  ].join("\n\n");
  const files = { [`${name}.h`]: header, [`${name}.c`]: source, [`${name}_block.h`]: text };
  return { name, inputs, outputs, fields, hasStep: step !== undefined, period, fingerprint, files };
}

export function inputsOf(controller: Controller, automaton?: Automaton): readonly Port[] {
  const program = stepOf(controller, automaton)?.program;
  if (!program) return controller.parameters;
  // The range of a generated measurement is all that is no bad sample, which is far wider than the model's.
  const signals = (program.isGenerated && automaton?.states) || [];
  return program.measurements.map(
    ({ range, ...labels }) =>
      signals.find(({ name }) => name === labels.name) ?? { ...labels, ...range },
  );
}

/** For a comment: the block's signals by their numbers, from 1. */
export function portLines({ inputs, outputs }: ControllerBlock): string[] {
  const listed = (ports: readonly Port[]): string[] =>
    ports.map(
      ({ name, unit, description }, at) =>
        `  ${at + 1}. ${name}${unit ? ` [${unit}]` : ""}${description ? `: ${description}` : ""}`,
    );
  const status = { name: "status", description: STATUS_TEXT };
  return ["Inputs:", ...listed(inputs), "Outputs:", ...listed([...outputs, status])];
}

export const STATUS_TEXT =
  "0 is good, 1 outside the ranges or infeasible, 2 a bad input, 3 a solver at its cap";

/** The block's files with some more, all in one folder. */
export function inFolder(
  folder: string,
  block: ControllerBlock,
  more: Readonly<Record<string, string>>,
): Record<string, string> {
  return Object.fromEntries(
    Object.entries({ ...block.files, ...more }).map(([file, text]) => [`${folder}/${file}`, text]),
  );
}
