// Runs emitted Python, MATLAB and AVR code. Each gives the status and the results for each row, as `lookupsInC` does.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { expectSilent } from "./emitted.js";
import { scratch } from "./tools.js";

const UNO = "atmega328p";

const inRows = (numbers, count) => {
  const width = numbers.length / count;
  return Array.from({ length: count }, (_, row) =>
    Array.from(numbers.slice(row * width, (row + 1) * width), (value) => value + 0),
  );
};

function answersFrom(files, rows, command, ...args) {
  const cwd = scratch({ ...files, "given.bin": Float64Array.from(rows.flat()) });
  const { status, stdout, stderr } = spawnSync(command, args, { cwd, encoding: "utf8" });
  // Octave 7 says this whenever it ends.
  expect([
    status,
    stdout + stderr.replace(/^error: ignoring const execution_exception.*\n/m, ""),
  ]).toEqual([0, ""]);
  return inRows(
    new Float64Array(Uint8Array.from(readFileSync(join(cwd, "answers.bin"))).buffer),
    rows.length,
  );
}

/** With `handOver`, a step function is started with those commands, and is told before each step that the plant got them. */
export function callsInPython(files, name, rows, isStep = false, handOver = undefined) {
  const { length } = rows[0];
  const driver = `import array, importlib
module = importlib.import_module("${name}")
given, answers = array.array("d", open("given.bin", "rb").read()), array.array("d")
state = module.init() if ${isStep ? "True" : "False"} else None
${handOver ? `state = module.start(given[:${length}], [${handOver}])` : ""}
for row in range(${rows.length}):
    ${handOver ? `module.applied(state, [${handOver}])` : ""}
    values = given[row * ${length}:(row + 1) * ${length}]
    status, results = module.step(state, values) if state else module.evaluate(values)
    answers.extend([status, *results])
open("answers.bin", "wb").write(answers.tobytes())
`;
  return answersFrom({ ...files, "driver.py": driver }, rows, "python3", "-B", "driver.py");
}

/** Syntax that only Octave has is an error. */
export function callsInOctave(files, name, rows, isStep = false, handOver = undefined) {
  const call = isStep
    ? `[results, state, status] = ${name}_step(state, given(:, row));`
    : `[results, status] = ${name}_eval(given(:, row)');`;
  const driver = `given = reshape(fread(fopen('given.bin'), Inf, 'double'), ${rows[0].length}, ${rows.length});
answers = fopen('answers.bin', 'w');
warning('error', 'Octave:language-extension');
${isStep ? `state = ${name}_init();` : ""}
${handOver ? `state = ${name}_start(given(:, 1), [${handOver}]);` : ""}
for row = 1:${rows.length}
  ${handOver ? `state = ${name}_applied(state, [${handOver}]);` : ""}
  ${call}
  fwrite(answers, [status; results], 'double');
end
fclose(answers);
warning('off', 'Octave:language-extension');
`;
  return answersFrom(
    { ...files, "driver.m": driver },
    rows,
    "octave-cli",
    "--norc",
    "--no-history",
    "--quiet",
    "driver.m",
  );
}

/** What a program prints on the serial port of an Uno, or of another chip. */
export function printedOnAvr(file, chip = UNO) {
  const { stdout, stderr } = spawnSync("simavr", ["-m", chip, "-f", "16000000", file], {
    encoding: "utf8",
    timeout: 60_000,
  });
  return stdout + stderr;
}

/** Builds for a chip, and runs `body`, in which `put` prints a word. Returns the words. */
export function wordsFromAvr(
  files,
  declarations,
  body,
  compiler = ["avr-gcc", "-std=c99"],
  chip = UNO,
) {
  const driver = `#include <avr/interrupt.h>
#include <avr/pgmspace.h>
#include <avr/sleep.h>
#include <string.h>
${declarations}
static void send(char letter) {
  while (!(UCSR0A & (1 << UDRE0))) {}
  UDR0 = letter;
}
static void put(uint32_t word) {
  send('#');
  for (int shift = 28; shift >= 0; shift -= 4) send("0123456789abcdef"[(word >> shift) & 15]);
  send('\\n');
}
int main(void) {
  UCSR0B = 1 << TXEN0;
  ${body}
  send('\\n');
  cli();
  sleep_mode();
}
`;
  const cwd = scratch({ ...files, "driver.c": driver });
  const sources = Object.keys(files).filter((file) => file.endsWith(".c"));
  expectSilent(
    cwd,
    ...compiler,
    `-mmcu=${chip}`,
    "-Os",
    "-Wall",
    "-Wextra",
    "-Werror",
    ...sources,
    "driver.c",
    "-o",
    "driver.elf",
  );
  return Uint32Array.from(
    printedOnAvr(join(cwd, "driver.elf"), chip).match(/(?<=#)[0-9a-f]{8}/g) ?? [],
    (word) => parseInt(word, 16),
  );
}

/** `rows` and the answers are stored numbers, in a `Float32Array` or an `Int32Array`. */
export function lookupsOnAvr(files, name, rows, Stored, compiler) {
  const macro = name.toUpperCase();
  const given = new Uint32Array(Stored.from(rows.flat()).buffer);
  const declarations = `#include "${name}.h"\nstatic const uint32_t rows[] PROGMEM = {${given.join("UL,")}UL};`;
  const body = `for (int row = 0; row < ${rows.length}; row++) {
    ${name}_real parameters[${macro}_PARAMETER_COUNT], results[1 + ${macro}_OUTPUT_COUNT];
    memcpy_P(parameters, &rows[row * ${macro}_PARAMETER_COUNT], sizeof parameters);
    results[0] = ${name}_eval(parameters, &results[1]);
    for (int index = 0; index <= ${macro}_OUTPUT_COUNT; index++) {
      uint32_t word;
      memcpy(&word, &results[index], sizeof word);
      put(word);
    }
  }`;
  return inRows(new Stored(wordsFromAvr(files, declarations, body, compiler).buffer), rows.length);
}
