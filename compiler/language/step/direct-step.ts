import { type Automaton, nearestAllowed } from "../automaton.js";
import type { Expression, Measurement, Memory, StepProgram } from "./program.js";

/** The step of a model that has none: it measures the table's parameters, but remembers past inputs. */
export function directStep({ nodes, states, inputs }: Automaton): StepProgram {
  const variables = inputs.map(({ name }) => name);
  const commands = inputs.map((input, variable) => ({
    ...input,
    variable,
    fallback: nearestAllowed(input, 0),
  }));
  const measurements: Measurement[] = [];
  const memory: Memory[] = [];
  const parameters = states.map(({ name, next }): Expression => {
    const update = nodes[next.node];
    if (update.kind !== "input")
      return { kind: "measurement", index: measurements.push({ name }) - 1 };
    const variable = variables.push(name) - 1;
    memory.push({ variable, initial: commands[update.index].fallback, command: update.index });
    return { kind: "variable", index: variable };
  });
  const body: StepProgram["body"] = [
    { kind: "lookup", parameters },
    ...inputs.map(
      (_, index) =>
        ({ kind: "define", variable: index, value: { kind: "output", index } }) as const,
    ),
  ];
  return { measurements, commands, memory, variables, tables: [], body };
}
