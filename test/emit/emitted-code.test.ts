import { buildAutomaton, compile, defineModel, emitFiles, loadModel } from "mpc-compile";
import { beforeAll, describe, expect, test } from "vitest";
import { identifierOf } from "../../compiler/emit/source-text.js";
import { createEvaluator, parseController } from "../../runtime/index.js";
import { importChecked, runInC } from "../support/emitted.js";
import { dice } from "../support/property.js";
import { automatonOf, buckFile, lacksC } from "../support/tools.js";

const HOSTILE = 'ends */ int x; /* a comment ??/\n#error no \\\n ψ "${quoted}" \u2028 \\';

const AUTOMATA = {
  "the converter": () => loadModel(buckFile),
  "finite-valued signals among real ones": () =>
    automatonOf((m) => {
      m.input("gear", { values: [2, 1] });
      m.input("push", { range: [0.25, 1] });
      m.previous(m.input("brake", { boolean: true }));
      m.state("speed", { range: [0, 4] });
      m.parameter("slope", { values: [-0.5, 0, 0.1] });
      m.next`speed = 0.9 * speed + gear * push - 2 * brake - slope`;
      m.horizon(2);
      m.constrain`speed <= 3.5`;
      m.minimize`abs(next(speed) - 2) + 0.1 * gear + 0.3 * abs(delta(brake))`;
    }),
  "a semi-explicit table": () =>
    automatonOf((m) => {
      m.state("level", { range: [0, 10] });
      m.previous(m.input("flow", { values: [1, -1, -2] }));
      m.next`level = 0.9 * level + flow`;
      m.horizon(4);
      m.tableForm("semi-explicit");
      m.keep`3 <= level <= 6`;
      m.minimize`abs(delta(flow))`;
    }),
  "quadratic costs that compete": () =>
    automatonOf((m) => {
      m.state("a", { range: [-1, 2] });
      m.state("b", { range: [0, 3] });
      m.input("u", { range: [-1, 1] });
      m.next`[a, b] = if a >= 0 then [b - u, a] else [a + u, 0.5 * b]`;
      m.horizon(3);
      m.minimize`a^2 + b^2 + u^2`;
    }),
  "one law and no parameter": () =>
    automatonOf((m) => {
      m.input("u", { range: [1e-7, 1e21] });
      m.horizon(1);
      m.minimize`-u`;
    }),
  "names and descriptions that look like code": () =>
    buildAutomaton(
      defineModel(
        (m) => {
          m.setting("note", HOSTILE);
          m.parameter("int", { range: [-1, 1], unit: HOSTILE, description: HOSTILE });
          m.input("ψ", { range: [-0.5, 0.5], description: HOSTILE });
          m.horizon(1);
          m.minimize`abs(ψ - int)`;
        },
        { name: "../2 é */ double" },
      ),
    ),
};

function pointsFor({ parameters }) {
  const random = dice(1);
  const valueFor = ({ min, max, values }) => {
    if (random.chance(0.02))
      return random.pick([NaN, Infinity, -Infinity, min - 1, max + 1e-9, 1e308, 0.123]);
    if (values) return random.pick(values);
    return random.chance(0.1) ? random.pick([min, max]) : random.real(min, max);
  };
  return random.list(5000, () => parameters.map(valueFor));
}

function answersOf(evaluate, points) {
  return points.map((point) => {
    const outputs = [];
    return [evaluate(point, outputs), ...outputs.map((output) => output + 0)];
  });
}

/** Reads doubles from standard input, and writes the status and the outputs as doubles. */
function driverFor(name, pointCount) {
  const macro = name.toUpperCase();
  return `#include <stdio.h>
#include "${name}.h"
int main(void) {
  ${name}_real parameters[${macro}_PARAMETER_COUNT + 1], answer[${macro}_OUTPUT_COUNT + 1];
  for (int point = 0; point < ${pointCount}; point++) {
    if (fread(parameters, sizeof(double), ${macro}_PARAMETER_COUNT, stdin) != ${macro}_PARAMETER_COUNT) return 1;
    answer[0] = ${name}_eval(parameters, answer + 1);
    fwrite(answer, sizeof answer, 1, stdout);
  }
  return 0;
}
`;
}

describe.each(Object.entries(AUTOMATA))("%s", (_, makeAutomaton) => {
  let controller, files, name, points, expected;
  beforeAll(async () => {
    ({ controller } = await compile(await makeAutomaton()));
    files = emitFiles(controller);
    name = identifierOf(controller.name);
    points = pointsFor(controller);
    expected = answersOf(createEvaluator(controller), points);
  });

  test("controller.json reads back whole, and every output is within its limits", () => {
    expect(parseController(files["controller.json"])).toEqual(controller);
    const isWithin = ([, ...outputs]) =>
      controller.outputs.every(
        ({ min, max }, index) => outputs[index] >= min && outputs[index] <= max,
      );
    expect(expected.every(isWithin)).toBe(true);
  });

  test("the TypeScript passes the strictest checks and gives the runtime's answers", async () => {
    const { evaluate, parameterNames } = await importChecked(files, name);
    expect(parameterNames).toEqual(controller.parameters.map((parameter) => parameter.name));
    expect(answersOf(evaluate, points)).toEqual(expected);
  });

  test.skipIf(lacksC).each(["-O0", "-O2"])(
    "the C compiles without a warning at %s and gives the same bits",
    (level) => {
      const answers = runInC(files, driverFor(name, points.length), points.flat(), [level]);
      expect(answers).toEqual(expected.flat());
    },
  );
});
