import { buildAutomaton, defineModel, loadModel } from "mpc-compile";
import { automatonOf, buckFile } from "./tools.js";

const HOSTILE = 'ends */ int x; /* a comment ??/\n#error no \\\n ψ "${quoted}" \u2028 \\';

/** Models whose tables have every shape that there is. */
export const AUTOMATA = {
  "the converter": () => loadModel(buckFile),
  "finite-valued signals among real ones": () =>
    automatonOf((m) => {
      m.input("gear", { values: [2, 1] });
      m.input("push", { range: [0.3, 1.1], fallback: 0.7 });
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
  "costs that compete far from zero": () =>
    automatonOf((m) => {
      m.state("x", { range: [-1010, -990] });
      m.input("u", { range: [-1, 1] });
      m.input("b", { values: [-1, 0, 1] });
      m.next`x = x + u + 3 * b`;
      m.horizon(2);
      m.minimize`(next(x) + 1000)^2 + u^2 + abs(b)`;
    }),
  "ranges far from zero and far apart": () =>
    automatonOf((m) => {
      m.state("kelvin", { range: [290, 300] });
      m.parameter("leak", { range: [1e-9, 3e-9] });
      m.input("watts", { range: [-0.1, 5000.1] });
      m.next`kelvin = kelvin + 0.001 * watts - 1e9 * leak`;
      m.horizon(2);
      m.constrain`next(kelvin) >= 294`;
      m.minimize`abs(next(kelvin) - 296.3) + 1e-4 * watts`;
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
