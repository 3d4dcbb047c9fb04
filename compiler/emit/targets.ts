/** What a compile can write beside C and TypeScript. */
export const TARGETS = [
  "python",
  "matlab",
  "arduino",
  "cmake",
  "verilog",
  "fmu",
  "simulink",
  "plecs",
] as const;
export type Target = (typeof TARGETS)[number];

export const CIRCUIT_FORMS = ["tree", "boolean"] as const;
export type CircuitForm = (typeof CIRCUIT_FORMS)[number];

/** The files by which an earlier compile's targets are known. */
export function telltalesOf(name: string): Record<Target, string[]> {
  return {
    python: [`${name}.py`],
    matlab: [`${name}_eval.m`, `${name}_step.m`],
    arduino: [`arduino/${name}/library.properties`],
    verilog: [`${name}.v`],
    cmake: ["CMakeLists.txt"],
    fmu: [`${name}.fmu`],
    simulink: [`simulink/${name}_sfunction.c`],
    plecs: [`plecs/${name}_plecs.c`],
  };
}

/** The files that one compile writes and the next may not, since they depend on the model or the flags. */
export function optionalFilesOf(name: string): string[] {
  const selfTest = [`${name}_self_test.c`, `${name}_self_test.h`];
  return [
    `${name}_init.m`,
    `${name}_step.m`,
    `${name}.v`,
    `${name}_tb.v`,
    ...selfTest,
    ...selfTest.map((file) => `arduino/${name}/src/${file}`),
  ];
}

const HEADERS = "float limits math stddef stdint stdlib string";

/** Names of models that a target's own tools already use: keywords, standard modules and headers, and built-in targets. */
const TAKEN: Partial<Record<Target, string>> = {
  python: `and array as assert async await break class continue def del elif else except finally for from global if import in
    io is lambda math nonlocal not operator or pass queue raise random return select signal sys time try types typing while with yield`,
  cmake: `all clean help install package test ${HEADERS}`,
  arduino: `Arduino ${HEADERS}`,
  fmu: HEADERS,
  simulink: `simstruc simulink mex matrix ${HEADERS}`,
  plecs: HEADERS,
};

export function nameWarningsOf(name: string, targets: readonly Target[]): string[] {
  return targets
    .filter((target) => TAKEN[target]?.split(/\s+/).includes(name))
    .map(
      (target) =>
        `The name "${name}" is already taken where --emit ${target} is used, so those files may not work. Give the model another name.`,
    );
}
