import { emitFiles } from "mpc-compile";
import { runInC } from "./emitted.js";

/** A pendulum with drag, whose torque has a rate limit. `more` may add statements before the cost. */
export function pendulum(more = () => {}) {
  return (m) => {
    m.period(0.05);
    m.horizon(4);
    const angle = m.state("angle", { range: [-2, 2] });
    m.state("speed", { range: [-8, 8] });
    m.previous(m.input("torque", { range: [-14, 14] }));
    m.parameter("target", { range: [-1.2, 1.2] });
    m.derivative`angle = speed`;
    m.derivative`speed = torque - 9.81 * sin(angle) - 0.1 * speed * abs(speed)`;
    more(m, angle);
    m.blocks([4]);
    m.constrain`abs(delta(torque)) <= 6`;
    m.minimize`10 * (next(angle) - target)^2 + 0.2 * next(speed)^2 + 0.01 * delta(torque)^2`;
  };
}

/** What a tag gets for a formula without insertions. */
export const templateOf = (text) => Object.assign([text], { raw: [text] });

/** The classical Runge–Kutta method, written apart from the compiler's. */
export function integrated(rates, start, duration, steps = 200) {
  const width = duration / steps;
  let state = start;
  for (let step = 0; step < steps; step++) {
    const along = (slopes, share) => state.map((value, at) => value + share * width * slopes[at]);
    const first = rates(state);
    const second = rates(along(first, 0.5));
    const third = rates(along(second, 0.5));
    const fourth = rates(along(third, 1));
    state = along(
      first.map((slope, at) => (slope + 2 * (second[at] + third[at]) + fourth[at]) / 6),
      1,
    );
  }
  return state;
}

/**
 * Runs emitted C around a plant in C. `body` reads each row of `rows` as the array `given`, and passes its results to
 * `put`. `real` is the controller's number type, which must be one of floating point.
 */
export function loopsInC(automaton, controller, body, rows) {
  const name = controller.name.replaceAll("-", "_");
  const driver = `#include <math.h>
#include <stdio.h>
#include "${name}.h"
typedef ${name}_real real;
static void put(double value) { fwrite(&value, sizeof value, 1, stdout); }
int main(void) {
  double given[${rows[0].length}];
  while (fread(given, sizeof given, 1, stdin) == 1) { ${body} }
  return 0;
}
`;
  const results = runInC(emitFiles(controller, automaton), driver, rows.flat(), ["-O2", "-lm"]);
  const width = results.length / rows.length;
  return rows.map((_, row) => results.slice(row * width, (row + 1) * width));
}
