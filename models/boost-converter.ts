// A boost converter, from its netlist. It is sampled in the middle of the off time.
import { defineModel } from "mpc-compile";
import { addBoostScenarios, boostOf, noiseLevelsOf } from "mpc-compile/models/boost";

export default defineModel((m): void => {
  const boost = boostOf(m);
  const { netlist, minInput, maxInput, outputVoltage, currentLimit } = boost;

  m.period(1 / netlist.f);
  const d = m.input("d", { range: [0, 0.95], description: "duty cycle" });
  const circuit = m.circuit("boost-converter.cir", {
    parameters: netlist,
    ranges: {
      L: [-0.2 * currentLimit, 1.4 * currentLimit],
      C: [0.8 * minInput, 1.2 * outputVoltage],
      vs: [0.9 * minInput, 1.1 * maxInput],
    },
    closed: { S1: d },
  });
  m.output`vo = ${circuit.sampled.voltage("out")}`;
  m.estimator({ sensors: ["iL", "vo"], offsetFree: true, ...noiseLevelsOf(boost) });
  m.delay(1);

  // The drifts make one member exact at every steady state, so it serves all inputs and loads.
  m.schedule("vs", [netlist.vin]);
  m.horizon(m.setting("horizon", 8, { integer: true, min: 1 }));
  m.blocks([1]);
  m.constrain`next(iL) <= ${0.96 * currentLimit}`;
  // The inductor's energy will reach the output too, so it has a weight beside the capacitor's.
  const share = m.setting("currentWeight", 0.067, { above: 0 });
  m.minimize`(next(vC) - outputVoltage)^2 + ${share} * inductance / capacitance * next(iL)^2`;
  m.minimize`${4e-5 * outputVoltage ** 2} * d^2`;
  addBoostScenarios(m, boost, circuit);
});
