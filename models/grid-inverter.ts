// A three-phase inverter on the grid, behind an LCL filter. The data are those of the low-voltage example of Soft4PES.
import { defineModel, discretize, lqr, type Real } from "mpc-compile";
import {
  addGridScenarios,
  addPhaseLockedLoop,
  filterOf,
  gridInverterOf,
  reachableCurrents,
  steadyStateOf,
} from "mpc-compile/models/grid";

export default defineModel((m): void => {
  const inverter = gridInverterOf(m, {
    L1: 3e-3,
    R1: 0.1,
    C: 10e-6,
    L2: 8e-3,
    R2: 0.17,
    vdc: 750,
    gridVoltage: 326.6,
    gridFrequency: 50,
    maxCurrent: 25.5,
    frequency: 10_000,
  });
  const { L1, L2, C, vdc, maxCurrent, frequency } = inverter;
  const maxVoltage = vdc / Math.sqrt(3);
  const within = (reach: number, unit: string): { range: [number, number]; unit: string } => ({
    range: [-reach, reach],
    unit,
  });
  const pair = (
    role: "state" | "parameter" | "input",
    name: string,
    reach: number,
    unit: string,
  ): Real[] => ["d", "q"].map((axis) => m[role](name + axis, within(reach, unit)));

  m.period(1 / frequency);
  const own = pair("state", "i", 2 * maxCurrent, "A");
  const x = [
    ...own,
    ...pair("state", "v", 2 * maxVoltage, "V"),
    ...pair("state", "g", 2 * maxCurrent, "A"),
  ];
  const grid = pair("parameter", "e", 1.2 * maxVoltage, "V");
  const reference = pair("parameter", "r", 1.25 * maxCurrent, "A");
  const u = pair("input", "u", maxVoltage, "V");
  const { F, G, E } = filterOf(inverter);
  m.derivative`${x} = ${F} * ${x} + ${G} * ${u} + ${E} * ${grid}`;
  m.delay(1);

  // One step, and then the cost of the regulator that takes over, which is what damps the filter's resonance.
  const weights = [
    m.setting("ownWeight", 0.1, { min: 0 }),
    (m.setting("capacitorWeight", 0.1, { min: 0 }) * C) / L2,
    1,
  ].flatMap((weight) => [weight, weight]);
  const effort = m.setting("effort", 0.3, { above: 0 }) / (L1 * frequency) ** 2;
  const diagonal = (entries: number[]): number[][] =>
    entries.map((entry, at) => entries.map(() => 0).with(at, entry));
  const { A, B } = discretize(F, G, 1 / frequency);
  const { P } = lqr(A, B, diagonal(weights), diagonal([effort, effort]));
  const steady = steadyStateOf(m, inverter, reference, grid);
  m.horizon(1);
  m.minimize`quadratic(${diagonal([effort, effort])}, ${u} - ${steady.voltage})`;
  m.terminalCost`quadratic(${P}, ${x} - ${steady.states})`;
  m.constrain`norm2(${u}) <= ${maxVoltage}`;
  // The margin is for the noise, and for an inductance that is not as given.
  m.constrain`norm2(next(${own})) <= ${0.985 * maxCurrent}`;

  m.step((s): void => {
    const phases = (
      name: string,
      reach: number,
      unit: string,
      description: string,
    ): [Real, Real] => [
      s.measure(`${name}a`, { ...within(reach, unit), description }),
      s.measure(`${name}b`, within(reach, unit)),
    ];
    const measured = [
      phases("i", 2 * maxCurrent, "A", "the inverter's current"),
      phases("v", 2 * maxVoltage, "V", "the capacitor's voltage"),
      phases("g", 2 * maxCurrent, "A", "the current into the grid"),
    ];
    const {
      now,
      ahead,
      grid: voltage,
    } = addPhaseLockedLoop(s, inverter, ...phases("e", 2 * maxVoltage, "V", "the grid's voltage"));
    const references = ["idRef", "iqRef"].map((name) => s.measure(name, within(maxCurrent, "A")));
    for (const name of ["vAlpha", "vBeta"]) s.command(name, within(maxVoltage, "V"));
    const states = measured.flatMap((phase) => now.fromPhases(...phase));

    // The trim removes what a wrong inductance leaves of an offset. It rests while the error is large.
    const most = 0.1 * maxCurrent;
    s.memory("trim", [0, 0], { range: [-most, most] });
    s.define`wanted = ${reachableCurrents(s, inverter, references, voltage)}`;
    s.define`miss = wanted - ${states.slice(4)}`;
    s.when(
      s.condition`normInf(miss) < ${most}`,
      () => s.set`trim = clamp(trim + ${100 / frequency} * miss, ${-most}, ${most})`,
    );
    const [ud, uq] = s.vector`u = control([${states}, ${voltage}, wanted + trim])`;
    s.set`[vAlpha, vBeta] = ${ahead.toStator(ud, uq)}`;
  });
  addGridScenarios(m, inverter);
});
