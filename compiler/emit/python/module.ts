import {
  type Controller,
  type NumberFormat,
  storedNumbersOf,
  type StoredSignal,
} from "../../../runtime/controller.js";
import { APPLIED_USAGE, appliedStatements, START_USAGE, startStatements } from "../hand-over.js";
import { hasTable } from "../layout.js";
import { LookupWriter } from "../lookup/lookup-writer.js";
import type { StoredStep } from "../numbers/stored-step.js";
import { BANNER, commentText, identifierOf, scalesOf, originsOf } from "../source-text.js";
import { StepWriter } from "../step-writer.js";
import { lookupUsage, originLines, stepUsage } from "../usage.js";
import { block, pythonDialect } from "./dialect.js";
import { helpersFor, importsFor } from "./helpers.js";

const RESULT = "tuple[int, list[float]]";

/** The table and the step function as a module that needs only Python's own library. */
export function emitPython(controller: Controller, step?: StoredStep): Record<string, string> {
  const code = [
    ...(hasTable(controller) ? tableSections(controller) : []),
    ...(step ? stepSections(controller, step) : []),
  ];
  const sections = [
    `${docstring([BANNER, "", ...originLines(controller)])}\n\n${importsFor(storedNumbersOf(controller).format)}`,
    ...code,
    ...helpersFor(code.join("\n")),
  ];
  return { [`${identifierOf(controller.name)}.py`]: `${sections.join("\n\n\n")}\n` };
}

function docstring(lines: readonly string[]): string {
  return `"""${lines.map((line) => commentText(line).replaceAll('"', "'")).join("\n")}\n"""`;
}

function namesOf(constant: string, signals: readonly { readonly name: string }[]): string {
  const names = signals.map(({ name }) => JSON.stringify(name));
  return `${constant}: tuple[str, ...] = (${names.join(", ")}${names.length === 1 ? "," : ""})`;
}

/** A list of signals that a function takes or returns. */
interface Port {
  readonly role: string;
  readonly signals: readonly StoredSignal[];
}

/** A list with one expression for each `value`, of its `scale` and of any `origin`. */
function scaled(values: string, { signals }: Port, plain: string, withOrigin: string): string {
  const [scales, origins] = [scalesOf(signals).join(", "), originsOf(signals)?.join(", ")];
  return origins
    ? `[${withOrigin} for value, scale, origin in zip(${values}, [${scales}], [${origins}])]`
    : `[${plain} for value, scale in zip(${values}, [${scales}])]`;
}

/** Sets `stored` from an argument in the model's units. */
function storing(format: NumberFormat, given: Port): string {
  const numbers = `_numbers(${given.role}s, ${given.role}_names)`;
  const stored = {
    f64: numbers,
    f32: `[_single(value) for value in ${numbers}]`,
    fixed: scaled(numbers, given, "_to_fixed(value, scale)", "_to_fixed(value - origin, scale)"),
  };
  return `stored = ${stored[format]}`;
}

/** The statements of a function in the model's units around a call on stored numbers. */
function inModelUnits(format: NumberFormat, given: Port, results: Port, call: string): string[] {
  const written = `${results.role}s`;
  return [
    storing(format, given),
    `${written} = [0.0] * ${results.signals.length}`,
    `status = ${call}`,
    `return status, ${format === "fixed" ? scaled(written, results, "value / scale", "origin + value / scale") : written}`,
  ];
}

function tableSections(controller: Controller): string[] {
  const { format, parameters, outputs } = storedNumbersOf(controller);
  const dialect = pythonDialect(format);
  const lookup = new LookupWriter(controller, dialect);
  return [
    `${namesOf("parameter_names", controller.parameters)}\n${namesOf("output_names", controller.outputs)}`,
    block(`def evaluate(parameters: Iterable[SupportsFloat]) -> ${RESULT}`, [
      docstring(["Returns the status and the outputs.", "", ...lookupUsage(controller, "Python")]),
      ...inModelUnits(
        format,
        { role: "parameter", signals: parameters },
        { role: "output", signals: outputs },
        "_look_up(stored, outputs)",
      ),
    ]),
    ...lookup.arrays(),
    ...lookup.functions(),
    lookup.mainFunction("look_up"),
  ];
}

function stepSections(controller: Controller, stored: StoredStep): string[] {
  const { format, program } = stored;
  const dialect = pythonDialect(format);
  const writer = new StepWriter(stored, dialect);
  const fields = program.memory.map(
    ({ variable, initial }) => `self.${writer.names[variable]} = ${dialect.literal(initial)}`,
  );
  return [
    `${namesOf("measurement_names", program.measurements)}\n${namesOf("command_names", program.commands)}`,
    block("class State", [
      '"""What lasts from one step to the next."""',
      "",
      block("def __init__(self) -> None", fields),
    ]),
    block("def init() -> State", ["return State()"]),
    block(`def step(state: State, measurements: Iterable[SupportsFloat]) -> ${RESULT}`, [
      docstring([
        "Updates the state, and returns the status and the commands.",
        "",
        ...stepUsage(controller, stored, "Python"),
      ]),
      ...inModelUnits(
        format,
        { role: "measurement", signals: stored.measurements },
        { role: "command", signals: stored.commands },
        "_advance(state, stored, commands)",
      ),
    ]),
    block("def applied(state: State, commands: Iterable[SupportsFloat]) -> None", [
      docstring(APPLIED_USAGE),
      storing(format, { role: "command", signals: stored.commands }),
      ...appliedStatements(stored, writer.names, dialect, (index) =>
        dialect.element("stored", index),
      ),
    ]),
    block(
      "def start(measurements: Iterable[SupportsFloat], commands: Iterable[SupportsFloat]) -> State",
      [
        docstring(START_USAGE),
        "given = _numbers(commands, command_names)",
        ...startStatements(program, {
          init: "state = init()",
          applied: "applied(state, given)",
          step: "step(state, measurements)",
        }),
        "return state",
      ],
    ),
    ...writer.arrays(),
    block("def _fail(state: State, commands: list[float]) -> int", writer.failure()),
    block("def _advance(state: State, measurements: list[float], commands: list[float]) -> int", [
      ...writer.lookupLocals(controller),
      ...writer.body(),
    ]),
  ];
}
