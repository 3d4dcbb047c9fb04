import type { ModelBuilder, Real, StepBuilder } from "mpc-compile";
import { argMin } from "../methods/index.js";
import type { Design } from "./design.js";
import { currentFor, PHASE_LAGS, phaseVoltagesOf, type Pmsm, SWITCHES } from "./machine.js";

/** G of (13): from the stationary frame to the phases. */
const TO_PHASES = PHASE_LAGS.map((lag) => [Math.cos(lag), -Math.sin(lag)]);

/** The position in `SWITCHES` by (28), as it stands. */
function fullRule(s: StepBuilder, machine: Pmsm, { p, r }: Design): Real {
  s.define`shape = sin(angle - ${PHASE_LAGS})`;
  s.define`gradient = ${p} * ([ia, ib, -ia - ib] - wanted * shape) + ${r} * speedError * shape`;
  return argMin(
    s,
    s.vector`score = ${SWITCHES.map((switches) => phaseVoltagesOf(machine, switches))} * gradient`,
  );
}

/** The same by (62). The modes 1 to 6 are three opposite pairs, and the seventh scores zero. */
function cheapRule(s: StepBuilder, { p, r }: Design): Real {
  s.define`gradient = currentError + ${r / p} * speedError * direction`;
  // G' v is proportional to a row of G for the modes 4, 2 and 1, which close one upper switch.
  s.define`[a, b, c] = ${TO_PHASES} * gradient`;
  return argMin(s, s.vector`score = [c, b, -a, a, -b, -c, 0]`);
}

/** From two currents, the angle and the speed to the three upper switches. It needs no modulator. */
export function addPmsmStep(
  m: ModelBuilder,
  machine: Pmsm,
  design: Design,
  rule: "cheap" | "full",
): void {
  const { p, q, r, kappa, safeLevel } = design;
  const current = machine.vdc / machine.resistance;
  const speed = { unit: "rad/s", range: [-2 * kappa, 2 * kappa] } as const;
  const mostAcceleration = (1.5 * machine.linkage * current) / machine.inertia;
  const atRest = currentFor(machine, 0, 0);
  m.step((s): void => {
    for (const phase of ["a", "b"])
      s.measure(`i${phase}`, { unit: "A", range: [-current, current] });
    s.measure("angle", {
      unit: "rad",
      range: [-2 * Math.PI, 2 * Math.PI],
      description: "within a turn of zero",
    });
    s.measure("speed", speed);
    s.measure("speedReference", speed);
    s.measure("accelerationReference", {
      unit: "rad/s²",
      range: [-mostAcceleration, mostAcceleration],
    });
    for (const phase of ["a", "b", "c"])
      s.command(`s${phase}`, { boolean: true, description: `upper switch of phase ${phase}` });
    s.command("safe", {
      boolean: true,
      description: "whether the state is in the safe set of Theorem 2",
    });

    s.define`wanted = ${atRest} + dot(${[currentFor(machine, 1, 0) - atRest, currentFor(machine, 0, 1) - atRest]}, [speedReference, accelerationReference])`;
    s.define`speedError = speed - speedReference`;
    s.define`direction = [sin(angle), cos(angle)]`;
    s.define`currentError = [ia, ${-1 / Math.sqrt(3)} * (ia + 2 * ib)] - wanted * direction`;
    s.set`[sa, sb, sc] = ${SWITCHES}[${rule === "full" ? fullRule(s, machine, design) : cheapRule(s, design)}]`;
    s.set`safe = dot(${1.5 * p} * currentError + ${3 * r} * speedError * direction, currentError) + ${q} * speedError^2 <= ${safeLevel}`;
  });
}
