// Direct torque control by feasibility and move blocking: T. Geyer, "Low Complexity Model
// Predictive Control in Power Electronics and Power Systems" (ETH Zurich, 2005), section 7.3.
import { defineModel } from "mpc-compile";
import { describeDrive } from "mpc-compile/models/drive";

export default defineModel((m): void => {
  m.horizon(m.setting("horizon", 7, { integer: true, min: 1 }));
  m.tableForm(m.setting("form", "explicit", { choices: ["explicit", "semi-explicit"] }));
  describeDrive(m);

  // Algorithm 7.1: the fewest switch transitions per step for which the bounds then hold.
  m.define`torqueHolds = torqueMin <= torque <= torqueMax`;
  m.define`fluxHolds = flux2Min <= flux2 <= flux2Max`;
  m.keep`torqueHolds and fluxHolds`;
  m.minimize`norm1(delta([ua, ub, uc]))`;

  // Where no vector holds them: the least violation, weighted as in section 7.2.5.
  m.steerBack`3000 * violation(torqueHolds) + 4500 * violation(fluxHolds)`;
});
