import type { Real, StepBuilder } from "mpc-compile";
import { flux2BoundOf, type Situation } from "./problem.js";
import { directionOf, transitionsBetween, VECTORS } from "./vectors.js";

/** Added to each price. Of two vectors with the same price per sample, the longer run then wins. */
const TIE_BREAK = 1e-3;
/** Above every price per sample, so that a vector that breaks a band comes after all that keep them. */
const PENALTY = 4;
/** Among those, the price only settles ties. */
const PRICE_OF_STEERING = 1e-5;
/** Added to the size of a change, so that a vector that changes nothing has a finite run. */
const LEAST_CHANGE = 1e-5;

/** Algorithm 7.1 on line. It picks the vector that the table holds. */
export function computeVector(s: StepBuilder, situation: Situation, horizon: number): Real {
  const { torqueError, flux2Error, torqueBound, tangent, drift, previous } = situation;
  const flux2Bound = flux2BoundOf(horizon);
  // An index is rounded down and kept within its array, so this gives 1 / the run's whole samples.
  const reciprocals = Array.from({ length: horizon + 1 }, (_, run) => 1 / Math.max(run, 1));
  const chosen = s.real`chosen = 0`;
  const least = s.real`least = ${4 * PENALTY}`;

  for (const [number, vector] of VECTORS.entries()) {
    const [along, across] = directionOf(vector);
    const torqueChange = s.real`torqueChange = ${across} - ${along} * ${tangent} - ${drift}`;
    const flux2Change = s.real`flux2Change = ${along} + ${across} * ${tangent}`;
    const violation = s.real`violation = max(abs(${torqueError} + ${torqueChange}) - ${torqueBound}, 0)
      + max(abs(${flux2Error} + ${flux2Change}) - ${flux2Bound}, 0)`;
    const price = s.real`price = ${VECTORS.map((from) => transitionsBetween(from, vector))}[${previous}]`;

    const cost = s.real`cost = ${PENALTY} + ${violation} + ${PRICE_OF_STEERING} * ${price}`;
    s.when(s.condition`keepsBands = ${violation} <= 0`, () => {
      const torqueRun = samplesToBound(s, torqueError, torqueChange, torqueBound);
      const flux2Run = samplesToBound(s, flux2Error, flux2Change, flux2Bound);
      s.set`${cost} = (${price} + ${TIE_BREAK}) * ${reciprocals}[min(${torqueRun}, ${flux2Run})]`;
    });
    s.when(s.condition`wins = ${cost} < ${least}`, () => {
      s.set`${[chosen, least]} = [${number}, ${cost}]`;
    });
  }
  return chosen;
}

/** How long an error that changes at a constant rate takes to reach the bound ahead. */
function samplesToBound(s: StepBuilder, error: Real, change: Real, bound: Real | number): Real {
  const gap = s.real`gap = if ${change} > 0 then ${bound} - ${error} else ${bound} + ${error}`;
  return s.real`run = ${gap} / (abs(${change}) + ${LEAST_CHANGE})`;
}
