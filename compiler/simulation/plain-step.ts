// The transpiler takes longer to load than a small model takes to compile. So where time counts, the
// writer of the emitted step function prints it once more without types, around the runtime's evaluator.
import { compileFunction } from "node:vm";
import { fromStored, toStored } from "../../runtime/arithmetic.js";
import { type NumberFormat, storedNumbersOf, type StoredSignal } from "../../runtime/controller.js";
import { createEvaluator } from "../../runtime/index.js";
import type { Dialect } from "../emit/dialect.js";
import { appliedStatements, settlesAtStart } from "../emit/hand-over.js";
import { StepWriter } from "../emit/step-writer.js";
import { typeScriptDialect } from "../emit/typescript/dialect.js";
import { block, helpersFor } from "../emit/typescript/text.js";
import { OnlineController } from "../online/online-controller.js";
import type { Deployment, EmittedStep, Lookup, StepLoader } from "./emitted-controller.js";

/** Gives the same bits as the emitted TypeScript. */
export const loadPlain: StepLoader = (deployment, wrap = (lookup): Lookup => lookup) => {
  const { table, stored } = deployment;
  const { format, program } = stored;
  const dialect = javaScriptDialect(format);
  const writer = new StepWriter(stored, dialect);
  const code = [
    `const parameters = new Float64Array(${table.parameters.length});`,
    `const outputs = new Float64Array(${table.outputs.length});`,
    ...writer.arrays(),
    block("function fail(state, commands)", writer.failure()),
    block("function advance(state, measurements, commands)", [
      "let answer = 0;",
      "let status = 0;",
      ...writer.body(),
    ]),
    block("function apply(state, commands)", appliedStatements(stored, writer.names, dialect)),
    "return { advance, apply };",
  ].join("\n");
  const helpers = helpersFor(code).map((helper) => helper.replaceAll(": number", ""));
  const around = compileFunction([...helpers, code].join("\n"), [dialect.lookup]) as (
    lookup: Lookup,
  ) => { advance: EmittedStep["step"]; apply: EmittedStep["applied"] };
  const { advance, apply } = around(wrap(lookupOf(deployment)));
  const asStored = (values: readonly number[], signals: readonly StoredSignal[]): number[] =>
    signals.map((signal, index) => toStored(values[index], format, signal));

  const init: EmittedStep["init"] = () =>
    Object.fromEntries(
      program.memory.map(({ variable, initial }) => [writer.names[variable], initial]),
    );
  const step: EmittedStep["step"] = (state, measurements, commands) => {
    const status = advance(state, asStored(measurements, stored.measurements), commands);
    stored.commands.forEach(
      (signal, index) => (commands[index] = fromStored(commands[index], signal)),
    );
    return status;
  };
  const applied: EmittedStep["applied"] = (state, commands) =>
    apply(state, asStored(commands, stored.commands));
  const start: EmittedStep["start"] = (measurements, commands) => {
    const state = init();
    applied(state, commands);
    if (!settlesAtStart(program)) return state;
    step(state, measurements, []);
    applied(state, commands);
    return state;
  };
  return {
    measurementNames: program.measurements.map(({ name }) => name),
    commandNames: program.commands.map(({ name }) => name),
    init,
    step,
    applied,
    start,
  };
};

function javaScriptDialect(format: NumberFormat): Dialect {
  return {
    ...typeScriptDialect(format),
    element: (array, position) => `${array}[${position}]`,
    equality: (left, operator, right) => `${left} ${operator}= ${right}`,
    declaration: (_, variable, value) => `let ${variable} = ${value};`,
  };
}

/** The evaluator works in the model's units. Powers of two convert to and from those exactly. */
function lookupOf({ controller, stored }: Deployment): Lookup {
  if (controller instanceof OnlineController) return controller.evaluate;
  const evaluate = createEvaluator(controller);
  if (stored.format !== "fixed") return evaluate;
  const numbers = storedNumbersOf(controller);
  return (parameters, outputs) => {
    const given = numbers.parameters.map((signal, index) => fromStored(parameters[index], signal));
    const status = evaluate(given, outputs);
    numbers.outputs.forEach(
      (signal, index) => (outputs[index] = toStored(outputs[index], "fixed", signal)),
    );
    return status;
  };
}
