// Direct current control of a two- or three-level inverter, on a grid or an induction machine. The inputs are the switch
// positions themselves, and a sphere decoder chooses them over a long horizon (Geyer and Quevedo, 2014). All is per unit.
import { defineModel } from "mpc-compile";
import { addInverterScenario, CLARKE, inverterOf, rotation } from "mpc-compile/models/inverter";

export default defineModel((m): void => {
  const inverter = inverterOf(m);
  const { load, levels, halfLink, period, turning } = inverter;
  m.period(period);
  m.horizon(m.setting("horizon", 5, { integer: true, min: 1 }));
  m.form("solver", { nodes: m.setting("nodes", 2000, { integer: true, min: 1 }) });

  // The source is the grid's voltage, or the machine's rotor flux.
  const [current, source, reference] = [
    ["i", 1.5] as const,
    ["source", 1.2] as const,
    ["ref", 1.2] as const,
  ].map(([name, reach]) =>
    ["Alpha", "Beta"].map((axis) => m.state(name + axis, { range: [-reach, reach], unit: "pu" })),
  );
  const legs = ["a", "b", "c"].map((name) => m.input(name, { values: levels }));
  for (const leg of legs) m.previous(leg);

  m.define`voltage = ${halfLink} * ${CLARKE} * ${legs}`;
  m.derivative`${current} = ${turning} * (${load.damping} * ${current} + ${rotation(load.pull)} * ${source} + ${load.gain} * voltage)`;
  m.derivative`${source} = ${turning} * (${load.coupling} * ${current} + ${rotation(load.drift)} * ${source})`;
  m.derivative`${reference} = ${turning} * ${rotation([0, 1])} * ${reference}`;
  const delay = m.setting("delay", 1, { integer: true, min: 0 });
  if (delay > 0) m.delay(delay);

  // A leg of three levels must not go from one rail to the other in one step.
  if (levels.length > 2) for (const leg of legs) m.constrain`abs(delta(${leg})) <= 1`;
  m.minimize`next(iAlpha - refAlpha)^2 + next(iBeta - refBeta)^2`;
  m.minimize`${m.setting("weight", 0.02, { above: 0 })} * (delta(a)^2 + delta(b)^2 + delta(c)^2)`;
  addInverterScenario(m, inverter, delay);
});
