import type { Controller } from "../../../runtime/controller.js";
import { middleOf, nearestAllowed } from "../../automaton/signal.js";
import type { StoredStep } from "../../numbers/stored-step.js";
import { BANNER, blockComment, decimalLiteral, identifierOf } from "../source-text.js";
import { macroStemsOf } from "./header.js";
import { cFunction, styleOf } from "./text.js";

/** The C files as a library in the layout of Arduino 1.5, which PlatformIO takes too. */
export function emitArduino(
  controller: Controller,
  step: StoredStep | undefined,
  code: Readonly<Record<string, string>>,
): Record<string, string> {
  const name = identifierOf(controller.name);
  const sketch = sketchOf(controller, step, `${name}_self_test.h` in code);
  const sources = Object.entries(code).filter(([file]) => /\.[ch]$/.test(file));
  const properties = [
    `# ${BANNER}`,
    `name=${name}`,
    "version=1.0.0",
    "author=mpc-compile",
    "maintainer=mpc-compile",
    `sentence=The controller ${name}.`,
    `paragraph=Its signals are described in ${name}.h.`,
    "category=Device Control",
    // Arduino Lint rejects an empty address. A generated library has no page, so this is that of its format.
    "url=https://docs.arduino.cc/arduino-cli/library-specification",
    "architectures=*",
    `includes=${name}.h`,
  ];
  return {
    [`arduino/${name}/library.properties`]: `${properties.join("\n")}\n`,
    ...Object.fromEntries(sources.map(([file, text]) => [`arduino/${name}/src/${file}`, text])),
    [`arduino/${name}/examples/control_loop/control_loop.ino`]: sketch,
  };
}

/** The name of each signal that a sketch passes in, and a value near the middle of its range. */
function examplesOf(controller: Controller, step?: StoredStep): { name: string; value: number }[] {
  if (step)
    return step.program.measurements.map(({ name, range }) => ({
      name,
      value: range ? middleOf(range) : 0,
    }));
  return controller.parameters.map((signal) => ({
    name: signal.name,
    value: nearestAllowed(signal, middleOf(signal)),
  }));
}

function sketchOf(
  controller: Controller,
  step: StoredStep | undefined,
  hasSelfTest: boolean,
): string {
  const { name, macro, real } = styleOf(controller);
  const [given, results] = step ? ["measurement", "command"] : ["parameter", "output"];
  const opening = step ? `${name}_step(&state, ` : `${name}_eval(`;
  const starts = examplesOf(controller, step);
  const written = step?.program.commands ?? controller.outputs;
  const stemsOf = (role: string, signals: readonly { readonly name: string }[]): string[] =>
    macroStemsOf(role.toUpperCase(), signals).map((stem) => `${macro}_${stem}`);
  const setUp = [
    "Serial.begin(115200);",
    ...(hasSelfTest
      ? ['Serial.print(F("self-test "));', `Serial.println(${name}_self_test());`]
      : []),
    ...(step ? [`${name}_init(&state);`] : []),
    "last_sample = micros();",
  ];
  const loop = [
    "if (micros() - last_sample < PERIOD_IN_MICROSECONDS) {\n    return;\n}",
    "last_sample += PERIOD_IN_MICROSECONDS;",
    "",
    "/* Replace these numbers with what your sensors read, in the model's units. */",
    `${real} ${given}s[${Math.max(1, starts.length)}] = {0};`,
    ...stemsOf(given, starts).map(
      (stem, index) =>
        `${given}s[${stem}_INDEX] = ${stem}_FROM_UNITS(${decimalLiteral(starts[index].value)});`,
    ),
    "",
    `${real} ${results}s[${written.length}];`,
    `const int status = ${opening}${given}s, ${results}s);`,
    "",
    "/* Replace the printing with what drives your plant. */",
    'Serial.print(F("status "));',
    "Serial.print(status);",
    ...stemsOf(results, written).flatMap((stem) => [
      "Serial.print(' ');",
      `Serial.print(${stem}_TO_UNITS(${results}s[${stem}_INDEX]), 4);`,
    ]),
    "Serial.println();",
  ];
  const sections = [
    blockComment([BANNER, "", "Save a copy of this sketch, and connect it to your plant."]),
    [`#include <${name}.h>`, ...(hasSelfTest ? [`#include <${name}_self_test.h>`] : [])].join("\n"),
    "/* Set this to the sampling period of the model. */\nstatic const unsigned long PERIOD_IN_MICROSECONDS = 100000UL;",
    ["static unsigned long last_sample;", ...(step ? [`static ${name}_state state;`] : [])].join(
      "\n",
    ),
    cFunction("void setup()", setUp),
    cFunction("void loop()", loop),
  ];
  return `${sections.join("\n\n")}\n`;
}
