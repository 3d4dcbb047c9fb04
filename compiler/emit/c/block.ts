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

export type Port = Pick<Signal, "name"> & Partial<Signal> & { readonly fallback?: number };

export interface ControllerBlock {
  /** The prefix of its C names. */
  readonly name: string;
  readonly inputs: readonly Port[];
  readonly outputs: readonly Port[];
  /** Those of its state. A lookup has none. */
  readonly fields: readonly string[];
  readonly hasStep: boolean;
  readonly fingerprint: string;
  /** The controller's header and source, and `<name>_block.h`. */
  readonly files: Readonly<Record<string, string>>;
}

export function blockOf(controller: Controller, automaton?: Automaton): ControllerBlock {
  const { name, macro, real } = styleOf(controller);
  const step = stepOf(controller, automaton);
  const { header, source, fingerprint } = emitC(controller, step, automaton?.simulation?.period);
  const inputs =
    step?.program.measurements.map(({ range, ...labels }) => ({ ...labels, ...range })) ??
    controller.parameters;
  const outputs = step?.program.commands ?? controller.outputs;
  const [given, taken] = step ? ["MEASUREMENT", "COMMAND"] : ["PARAMETER", "OUTPUT"];
  const text = [
    `/* ${BANNER} */\n#ifndef ${macro}_BLOCK_H\n#define ${macro}_BLOCK_H\n\n#include "${name}.h"`,
    `#define BLOCK_INPUT_COUNT ${inputs.length}\n#define BLOCK_OUTPUT_COUNT ${outputs.length}`,
    `typedef ${step ? `${name}_state` : "int"} ${name}_block;`,
    cFunction(`static void ${name}_block_init(${name}_block *state)`, [
      step ? `${name}_init(state);` : "*state = 0;",
    ]),
    "/* One sample, in the model's units. Returns the status. */\n" +
      cFunction(
        `static int ${name}_block_step(${name}_block *state, const double inputs[], double outputs[])`,
        [
          `${real} given[${Math.max(1, inputs.length)}] = {0};`,
          `${real} taken[${outputs.length}];`,
          ...(inputs.length > 0 ? [] : ["(void)inputs;"]),
          ...(step ? [] : ["(void)state;"]),
          ...macroStemsOf(given, inputs).map(
            (stem, at) => `given[${at}] = ${macro}_${stem}_FROM_UNITS(inputs[${at}]);`,
          ),
          `const int status = ${name}_${step ? "step(state, " : "eval("}given, taken);`,
          ...macroStemsOf(taken, outputs).map(
            (stem, at) => `outputs[${at}] = (double)${macro}_${stem}_TO_UNITS(taken[${at}]);`,
          ),
          "return status;",
        ],
      ),
    "#endif\n",
  ].join("\n\n");
  return {
    name,
    inputs,
    outputs,
    fields: step ? stateFieldsOf(step).map(({ field }) => field) : [],
    hasStep: step !== undefined,
    fingerprint,
    files: { [`${name}.h`]: header, [`${name}.c`]: source, [`${name}_block.h`]: text },
  };
}
