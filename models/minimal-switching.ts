// An induction motor under B. Tavassoli's tracking control with the fewest mode switches, with the
// data of his Table II. It tracks the torque or the speed, and the magnitude of the stator flux.
import { defineModel } from "mpc-compile";
import {
  addSwitchingScenario,
  inductionMotorOf,
  operatingStates,
  switchedMotor,
} from "mpc-compile/models/induction";
import { addMinimalSwitching, checkSolvable } from "mpc-compile/models/methods";

const POSITIVE = { above: 0 };

export default defineModel((m): void => {
  const motor = {
    ...inductionMotorOf(m, {
      ls: 0.5676,
      lr: 0.5676,
      lm: 0.55,
      rs: 1.19,
      rr: 1.04,
      polePairs: 2,
      inertia: 0.04,
    }),
    vdc: m.setting("vdc", 450, POSITIVE),
    friction: m.setting("friction", 0.07, { min: 0 }),
    load: m.setting("load", 5),
  };
  const demand = {
    speed: m.setting("speed", 50),
    torque: m.setting("torque", 50),
    flux: m.setting("flux", 2, POSITIVE),
  };
  const tracksSpeed = m.setting("output", "torque", { choices: ["torque", "speed"] }) === "speed";
  const tolerances = {
    tracked: m.setting("tolerance", tracksSpeed ? 10 : 0.1, POSITIVE),
    flux: m.setting("fluxTolerance", 0.01, POSITIVE),
    lag: tracksSpeed ? m.setting("lag", 1, { min: 0 }) : undefined,
  };
  const system = switchedMotor(motor, tolerances);
  if (m.setting("check", true)) {
    const states = operatingStates(motor, demand.speed, demand.torque, demand.flux);
    checkSolvable(
      system,
      states,
      "Raise vdc or lag, lower the speed or the flux, or try it with check=false.",
    );
  }

  m.step((s): void => {
    const state = system.states.map((name, index) =>
      s.measure(name, { unit: index === 0 ? "rad/s" : "Wb" }),
    );
    const references = [
      s.measure("reference", { unit: tracksSpeed ? "rad/s" : "N m" }),
      s.measure("fluxReference", { unit: "Wb" }),
    ];
    s.previous(
      s.command("mode", {
        values: [1, 2, 3, 4, 5, 6, 7],
        description: "1 is no voltage; 2 to 7 turn anticlockwise from phase a",
      }),
    );
    s.command("solved", {
      boolean: true,
      description: "whether a mode kept or approached every band",
    });
    const { mode, isSolved } = addMinimalSwitching(s, system, {
      state,
      references,
      previous: s.real`previous = modePrev - 1`,
    });
    s.set`[mode, solved] = [${mode} + 1, ${isSolved}]`;
  });
  addSwitchingScenario(m, motor, demand, tolerances);
});
