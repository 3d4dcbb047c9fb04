// Direct torque control by priority levels and late switching: T. Geyer, "Low Complexity Model
// Predictive Control in Power Electronics and Power Systems" (ETH Zurich, 2005), section 7.2.
import { defineModel } from "mpc-compile";
import { describeDrive } from "mpc-compile/models/drive";

export default defineModel((m): void => {
  m.horizon(m.setting("horizon", 2, { integer: true, min: 1 }));
  // The multiple-rate model of section 7.2.3: after the fine steps, each lasts several samples.
  const fineSteps = m.setting("fineSteps", 2, { integer: true, min: 1 });
  const coarseSamples = m.setting("coarseSamples", 1, { integer: true, min: 1 });
  describeDrive(m, { samplesAt: (step) => (step < fineSteps ? 1 : coarseSamples) });

  // First priority, (7.1) and (7.2): the bounds, as soft constraints.
  m.setting("qT", 3000, { min: 0 });
  m.setting("qF", 4500, { min: 0 });
  m.minimize`qT * violation(torqueMin <= next(torque) <= torqueMax)`;
  m.minimize`qF * violation(flux2Min <= next(flux2) <= flux2Max)`;

  // Second, (7.3): switching. It gets cheaper along the horizon, so it happens as late as it can.
  const qu = m.setting("qu", 14, { min: 0 });
  const decay = m.setting("decay", 0.5, { above: 0, max: 1 });
  m.minimize`${(step): number => qu * decay ** step} * norm1(delta([ua, ub, uc]))`;

  // Third: the flux near its reference.
  m.setting("qf", 0.01, { min: 0 });
  m.setting("flux2Ref", 0.9409, { above: 0 });
  m.minimize`qf * abs(next(flux2) - flux2Ref)`;
});
