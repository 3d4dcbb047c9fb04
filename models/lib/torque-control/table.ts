import type { ModelBuilder, Real, StepBuilder } from "mpc-compile";
import {
  flux2BoundOf,
  LEAST_TORQUE_BOUND,
  MOST_DRIFT,
  MOST_TANGENT,
  mostTorqueBoundOf,
  OVERSHOOT,
  type Situation,
} from "./problem.js";
import { directionOf, PREFERENCE, VECTORS } from "./vectors.js";

/** The problem as a model, from which the compiler builds the table. */
export function addTable(m: ModelBuilder, horizon: number): void {
  const [mostTorqueBound, flux2Bound] = [mostTorqueBoundOf(horizon), flux2BoundOf(horizon)];
  m.state("torqueError", {
    range: [-mostTorqueBound - OVERSHOOT, mostTorqueBound + OVERSHOOT],
    unit: "steps",
    description: "torque, from the middle of its band",
  });
  m.state("flux2Error", {
    range: [-flux2Bound - OVERSHOOT, flux2Bound + OVERSHOOT],
    unit: "steps",
    description: "squared stator flux, from the middle of its band",
  });
  m.parameter("torqueBound", {
    range: [LEAST_TORQUE_BOUND, mostTorqueBound],
    unit: "steps",
    description: "half the width of the torque's band",
  });
  m.parameter("tangent", {
    range: [-MOST_TANGENT, MOST_TANGENT],
    description: "tangent of the rotor flux's angle from the middle of its sector",
  });
  m.parameter("drift", {
    range: [0, MOST_DRIFT],
    unit: "steps",
    description: "fall of the torque in a sample under a zero vector",
  });
  const vector = m.input("vector", {
    values: PREFERENCE,
    description: "switch positions in the zero sector, as binary digits",
  });
  const previous = m.previous(vector);

  const [along, across] = rowOf(m, VECTORS.map(directionOf), vector);
  m.next`torqueError = torqueError + ${across} - ${along} * tangent - drift`;
  m.next`flux2Error = flux2Error + ${along} + ${across} * tangent`;

  // Algorithm 7.1: the fewest switch transitions per sample for which the bands then hold.
  m.horizon(horizon);
  m.define`torqueHolds = -torqueBound <= torqueError <= torqueBound`;
  m.define`fluxHolds = ${-flux2Bound} <= flux2Error <= ${flux2Bound}`;
  m.keep`torqueHolds and fluxHolds`;
  m.minimize`norm1(${rowOf(m, VECTORS, vector)} - ${rowOf(m, VECTORS, previous)}) / 2`;
  m.steerBack`violation(torqueHolds) + violation(fluxHolds)`;
}

/** The row that a signal's value picks from a constant matrix. */
function rowOf(m: ModelBuilder, rows: readonly (readonly number[])[], index: Real): Real[] {
  return rows[0].map((_, column) => {
    const terms = rows.map((row, at) => m.real`if ${index} == ${at} then ${row[column]} else 0`);
    return m.real`sum(${terms})`;
  });
}

export function lookUpVector(s: StepBuilder, situation: Situation): Real {
  const { torqueError, flux2Error, torqueBound, tangent, drift, previous } = situation;
  return s.real`chosen = table(${[torqueError, flux2Error, torqueBound, tangent, drift, previous]})`;
}
