// Direct torque control for every operating point: the feasibility scheme of T. Geyer's thesis (ETH
// Zurich, 2005, section 7.3), with the speed, the dc link and both bands as measurements.
import { defineModel, type Real } from "mpc-compile";
import {
  addControllerScenarios,
  addSwitches,
  addTorqueControl,
  designOf,
} from "mpc-compile/models/torque-control";

export default defineModel((m): void => {
  // For your own motor, pass its data as a second argument.
  const design = designOf(m);

  m.step((s): void => {
    const measure = (name: string, range: [number, number], description: string): Real =>
      s.measure(name, { unit: "p.u.", range, description });
    const stator = [
      measure("psiSAlpha", [-2, 2], "stator flux along phase a"),
      measure("psiSBeta", [-2, 2], "stator flux 90 degrees ahead of that"),
    ];
    const rotor = [
      measure("psiRAlpha", [-2, 2], "rotor flux along phase a"),
      measure("psiRBeta", [-2, 2], "rotor flux 90 degrees ahead of that"),
    ];
    const speed = measure("speed", [-4, 4], "electrical speed of the rotor");
    const vdc = measure("vdc", [-4, 4], "dc-link voltage");
    const torque = [
      measure("torqueMin", [-4, 4], "lower bound of the torque"),
      measure("torqueMax", [-4, 4], "upper bound of the torque"),
    ];
    const flux2 = [
      measure("flux2Min", [0, 4], "lower bound of the squared stator flux"),
      measure("flux2Max", [0, 4], "upper bound of the squared stator flux"),
    ];
    const previous = addSwitches(s);

    const task = { stator, rotor, speed, vdc, torque, flux2, previous };
    s.set`[ua, ub, uc] = ${addTorqueControl(s, design, task)}`;
  });
  addControllerScenarios(m, design);
});
