// Direct torque control of a three-level inverter by extrapolation: T. Geyer, "Low Complexity Model
// Predictive Control in Power Electronics and Power Systems" (ETH Zurich, 2005), section 7.4.
// It needs no table, and takes the speed and the bounds at run time.
import { defineModel, type Real } from "mpc-compile";
import {
  addThreeLevelScenarios,
  capacitors,
  caseStudies,
  caseStudyOf,
  machineOf,
  PHASES,
  sampledDrive,
  THREE_LEVEL_VECTORS,
} from "mpc-compile/models/drive";
import { addExtrapolation } from "mpc-compile/models/methods";

export default defineModel((m): void => {
  const horizon = m.setting("horizon", 2, { integer: true, min: 1, max: 3 });
  const mostTransitions = m.setting("mostTransitions", 3, { integer: true, min: 1 });
  const isLate = m.setting("lateSwitching", false);
  const fluxCurve = m.setting("extrapolation", "quadratic", { choices: ["linear", "quadratic"] });
  const study = caseStudyOf(m);
  const drive = {
    machine: machineOf(m, caseStudies[study]),
    xc: m.setting("xc", capacitors[study], { above: 0 }),
    samplingTime: m.setting("samplingTime", 25e-6, { above: 0 }),
  };

  m.step((s): void => {
    const measured = (...names: string[]): Real[] =>
      names.map((name) => s.measure(name, { unit: "p.u." }));
    const state = measured("psiSAlpha", "psiSBeta", "psiRAlpha", "psiRBeta", "neutral");
    const [speed, torqueMin, torqueMax, fluxMin, fluxMax, neutralMax] = measured(
      "speed",
      "torqueMin",
      "torqueMax",
      "fluxMin",
      "fluxMax",
      "neutralMax",
    );
    // After a faulty measurement the switches stay, since any other vector might be forbidden.
    for (const phase of PHASES)
      s.previous(
        s.command(`u${phase}`, {
          values: [-1, 0, 1],
          fallback: "previous",
          description: `switch position of phase ${phase}`,
        }),
      );
    s.command("relaxed", {
      values: [0, 1, 2, 3],
      description: "bounds that no vector kept: 1 the neutral point's, 2 the flux's too, 3 all",
    });

    const { mode, relaxed } = addExtrapolation(s, sampledDrive(s, drive, speed), {
      state,
      previous: s.real`previous = 13 + 9 * uaPrev + 3 * ubPrev + ucPrev`,
      goals: [
        { min: torqueMin, max: torqueMax },
        {
          min: s.real`${fluxMin}^2`,
          max: s.real`${fluxMax}^2`,
          isQuadratic: fluxCurve === "quadratic",
        },
        { min: s.real`-${neutralMax}`, max: neutralMax },
      ],
      horizon,
      mostTransitions,
      isLate,
    });
    s.set`[ua, ub, uc, relaxed] = [${THREE_LEVEL_VECTORS}[${mode}], ${relaxed}]`;
  });
  addThreeLevelScenarios(m, drive);
});
