// A closed loop in C: emitted code around a JSON problem's linear plant, which uses nothing else of the compiler's.
import { compile, emitFiles } from "mpc-compile";
import { runInC } from "./emitted.js";
import { loadJson } from "./problems.js";

const list = (values) => `{${values.join(", ")}}`;
const sum = (row, vector) => row.map((entry, at) => `${entry} * ${vector}[${at}]`).join(" + ");

/** The C expression of each signal that a controller can be given. */
function signalsOf({ states, inputs, outputs = [], C, references = [] }) {
  return new Map([
    ...states.map(({ name }, at) => [name, `state[${at}]`]),
    ...outputs.map(({ name }, at) => [name, sum(C[at], "state")]),
    ...references.map(({ name }, at) => [name, `references[${at}]`]),
    ...inputs.map(({ name }, at) => [`${name}Prev`, `line[0][${at}]`]),
  ]);
}

/** It reads a script, in which each sample has a push for each state, and a flag and a value for the first signal. */
function driverOf(problem, givenNames, isStep) {
  const { states, inputs, modes, delay = 0, references = [] } = problem;
  const [{ A, B, f = A.map(() => 0) }] = modes;
  const [given, results] = isStep ? ["MEASUREMENT", "COMMAND"] : ["PARAMETER", "OUTPUT"];
  const macro = (role, name) => `CASE_${role}_${name.toUpperCase()}`;
  const signals = signalsOf(problem);
  const sensing = givenNames.map(
    (name, at) =>
      `given[${at}] = ${macro(given, name)}_FROM_UNITS(${at === 0 ? "isFaulty ? fault : " : ""}${signals.get(name)});`,
  );
  const each = (write) => inputs.map(({ name }, at) => write(macro(results, name), at)).join("\n");
  return `#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include "case.h"
static double read(void) { double value; if (fread(&value, sizeof value, 1, stdin) != 1) exit(0); return value; }
static void write(double value) { fwrite(&value, sizeof value, 1, stdout); }
int main(void) {
  double state[${states.length}], line[${delay + 1}][${inputs.length}], references[${references.length + 1}], fault = 0;
  case_real given[${givenNames.length}], results[${inputs.length}];
  int isFaulty = 0, at, age;
  for (at = 0; at < ${states.length}; at++) state[at] = read();
  for (at = 0; at < ${inputs.length}; at++) line[0][at] = read();
  for (at = 0; at <= ${references.length}; at++) references[at] = read();
  for (age = 1; age <= ${delay}; age++) memmove(line[age], line[0], sizeof line[0]);
  ${sensing.join("\n")}
  ${each((name, at) => `results[${at}] = ${name}_FROM_UNITS(line[0][${at}]);`)}
  ${isStep ? `case_state memory; if (references[${references.length}] > 0) case_start(&memory, given, results); else case_init(&memory);` : "(void)references;"}
  for (;;) {
    for (at = 0; at < ${states.length}; at++) state[at] += read();
    isFaulty = read() > 0;
    fault = read();
    ${sensing.join("\n")}
    write(${isStep ? "case_step(&memory, " : "case_eval("}given, results));
    for (age = ${delay}; age > 0; age--) memmove(line[age], line[age - 1], sizeof line[0]);
    ${each((name, at) => `write(line[0][${at}] = ${name}_TO_UNITS(results[${at}]));`)}
    for (at = 0; at < ${states.length}; at++) write(state[at]);
    const double next[] = ${list(A.map((row, at) => `${sum(row, "state")} + ${sum(B[at], `line[${delay}]`)} + ${f[at]}`))};
    memmove(state, next, sizeof state);
  }
}
`;
}

/**
 * Compiles a problem, and gives a function that runs its C. The plant starts at `state`, and has been getting `input`,
 * which the controller is told unless `isTold` is false. `at(sample)` may give a `push` for the state, and a `fault`
 * that replaces the first measurement.
 */
export async function rigOf(problem, options = {}) {
  const automaton = await loadJson({ ...problem, name: "case" });
  const { controller, summary } = await compile(automaton, { budget: 0.02, ...options });
  const files = emitFiles(controller, automaton);
  const given = automaton.stepFunction?.measurements ?? controller.parameters;
  const driver = driverOf(
    problem,
    given.map(({ name }) => name),
    Boolean(automaton.stepFunction),
  );
  const inputCount = problem.inputs.length;
  const run = ({ state, input, references = [], isTold = true, steps, at = () => ({}) }) => {
    const script = Array.from({ length: steps }, (_, sample) => {
      const { push = state.map(() => 0), fault } = at(sample) ?? {};
      return [...push, Number(fault !== undefined), fault ?? 0];
    });
    const head = [...state, ...input, ...references, Number(isTold)];
    const answers = runInC(files, driver, [...head, ...script.flat()], ["-lm"]);
    const width = 1 + inputCount + state.length;
    return script.map((_, sample) => {
      const [status, ...rest] = answers.slice(sample * width, (sample + 1) * width);
      return { status, input: rest.slice(0, inputCount), state: rest.slice(inputCount) };
    });
  };
  return { automaton, controller, summary, run };
}

/** What the commands break of the inputs' own limits. `slack` is a share of half a range. */
export function brokenLimitsOf({ inputs }, before, samples, slack) {
  return inputs.flatMap(
    ({ name, min, max, values, deltaMin, deltaMax, minOn = 1, minOff = 1 }, at) => {
      const commands = samples.map(({ input }) => input[at]);
      if (values) {
        const runs = commands
          .map((value) => values.indexOf(value))
          .join("")
          .match(/0+|1+|-/g);
        const isShort = (run) => run.length < (run[0] === "0" ? minOff : minOn);
        return runs.includes("-") || runs.slice(1, -1).some(isShort)
          ? [`${name}: ${runs.join(" ")}`]
          : [];
      }
      const room = (slack * (max - min)) / 2;
      return commands.flatMap((value, sample) => {
        const change = value - (commands[sample - 1] ?? before[at]);
        const isKept =
          value >= min && value <= max && !(change > deltaMax + room || change < deltaMin - room);
        return isKept
          ? []
          : [
              `${name} moves by ${change} to ${value} at ${sample}, with status ${samples[sample].status}`,
            ];
      });
    },
  );
}
