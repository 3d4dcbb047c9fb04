import type { Automaton } from "../automaton.js";
import type { Expression } from "../expression.js";
import { fallbackOf, ofTableOutputs } from "../signal.js";
import type { Measurement, Memory, StepProgram } from "../step-program.js";
import { rememberedBy } from "./linear-plant.js";

/** The step of a model that has none: it measures the table's parameters, but remembers past inputs. */
export function directStep({ nodes, states, inputs: allInputs, place }: Automaton): StepProgram {
  const inputs = ofTableOutputs(allInputs, allInputs);
  const variables = inputs.map(({ name }) => name);
  // The table's answers need no check against a list of values, which it may hold rounded.
  const commands = inputs.map((input, variable) => ({
    ...input,
    values: undefined,
    variable,
    fallback: fallbackOf(input),
  }));
  const measurements: Measurement[] = [];
  const memory: Memory[] = [];
  const parameters = states.map(({ name }, index): Expression => {
    const command = inputs.indexOf(allInputs[rememberedBy({ nodes, states }, index)]);
    if (command < 0) return { kind: "measurement", index: measurements.push({ name }) - 1 };
    const variable = variables.push(name) - 1;
    memory.push({ variable, initial: commands[command].fallback, command });
    return { kind: "variable", index: variable };
  });
  // With a status of its own it leaves a bad sample to the lookup, whose fallback keeps the inputs' limits.
  const status = variables.push("own_status") - 1;
  const body: StepProgram["body"] = [
    { kind: "define", variable: status, value: { kind: "number", value: 0 } },
    { kind: "lookup", parameters },
    ...inputs.map(
      (_, index) =>
        ({ kind: "define", variable: index, value: { kind: "output", index } }) as const,
    ),
  ];
  return { place, measurements, commands, memory, variables, tables: [], body, status };
}
