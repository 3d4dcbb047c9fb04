import type { Controller } from "../../../runtime/controller.js";
import type { Lines } from "../../code/printer.js";
import { hasLookup } from "../../forms/index.js";
import type { StoredStep } from "../../numbers/stored-step.js";
import { moduleOf } from "../program.js";
import { BANNER, commentText, decimalLiteral, identifierOf } from "../source-text.js";
import { startsWithStep, stateFieldsOf } from "../step.js";
import { APPLIED_USAGE, lookupUsage, originLines, START_USAGE, stepUsage } from "../usage.js";
import { PythonPrinter, suite } from "./printer.js";

const [GIVEN, RESULT] = ["Iterable[SupportsFloat]", "tuple[int, list[float]]"];

const NUMBERS = suite(
  `def _numbers(values: ${GIVEN}, names: tuple[str, ...]) -> list[float]`,
  "# A NumPy array may be a row or a column.",
  'numbers = [float(value) for value in getattr(values, "flat", values)]',
  suite(
    "if len(numbers) != len(names)",
    'raise ValueError(f"Expected {len(names)} values, for {names}, but got {len(numbers)}.")',
  ),
  "return numbers",
);

/** The lookup and the step function as a module that needs only Python's own library. */
export function emitPython(controller: Controller, step?: StoredStep): Record<string, string> {
  const code = moduleOf(controller, step);
  const printer = new PythonPrinter(code);
  const opening = [
    `${docstring([BANNER, "", ...originLines(controller)])}\n`,
    "from __future__ import annotations\n",
    ...(code.format === "f32" ? ["import array"] : []),
    "import math",
    "from typing import Iterable, SupportsFloat",
  ];
  const sections = [
    opening.join("\n"),
    ...(hasLookup(controller) ? lookupExports(controller) : []),
    ...(step ? stepExports(controller, step) : []),
    NUMBERS,
    ...printer.arrays(),
    ...printer.functions(),
  ];
  return { [`${identifierOf(controller.name)}.py`]: `${sections.join("\n\n\n")}\n` };
}

function docstring(lines: Lines): string {
  return `"""${lines.map((line) => commentText(line).replaceAll('"', "'")).join("\n")}\n"""`;
}

function namesOf(constant: string, signals: readonly { readonly name: string }[]): string {
  const names = signals.map(({ name }) => JSON.stringify(name));
  return `${constant}: tuple[str, ...] = (${names.join(", ")}${names.length === 1 ? "," : ""})`;
}

function lookupExports(controller: Controller): string[] {
  return [
    `${namesOf("parameter_names", controller.parameters)}\n${namesOf("output_names", controller.outputs)}`,
    suite(
      `def evaluate(parameters: ${GIVEN}) -> ${RESULT}`,
      docstring(["Returns the status and the outputs.", "", ...lookupUsage(controller, "Python")]),
      `outputs = [0.0] * ${controller.outputs.length}`,
      "return _look_up_in_units(_numbers(parameters, parameter_names), outputs), outputs",
    ),
  ];
}

function stepExports(controller: Controller, step: StoredStep): string[] {
  const { program } = step;
  const fields = stateFieldsOf(step).map(
    ({ field, initial }) => `self.${field} = ${decimalLiteral(initial)}`,
  );
  const usage = [
    "Updates the state, and returns the status and the commands.",
    "",
    ...stepUsage(controller, step, "Python"),
  ];
  const fitting = ["step(state, measurements)", "applied(state, given)"];
  return [
    `${namesOf("measurement_names", program.measurements)}\n${namesOf("command_names", program.commands)}`,
    suite(
      "class State",
      '"""What lasts from one step to the next."""',
      "",
      suite("def __init__(self) -> None", ...fields),
    ),
    suite("def init() -> State", "return State()"),
    suite(
      `def step(state: State, measurements: ${GIVEN}) -> ${RESULT}`,
      docstring(usage),
      `commands = [0.0] * ${program.commands.length}`,
      "return _advance_in_units(state, _numbers(measurements, measurement_names), commands), commands",
    ),
    suite(
      `def applied(state: State, commands: ${GIVEN}) -> None`,
      docstring(APPLIED_USAGE),
      "_apply_in_units(state, _numbers(commands, command_names))",
    ),
    suite(
      `def start(measurements: ${GIVEN}, commands: ${GIVEN}) -> State`,
      docstring(START_USAGE),
      "given = _numbers(commands, command_names)",
      "state = init()",
      "applied(state, given)",
      ...(startsWithStep(program) ? fitting : []),
      "return state",
    ),
  ];
}
