import type { Real, StepBuilder } from "mpc-compile";
import type { Switches } from "../drive/inverter.js";
import { flux2BoundOf, type Situation } from "./problem.js";
import { directionOf, PREFERENCE, transitionsBetween, VECTORS } from "./vectors.js";

/** Added to each price. Of two vectors with the same price per sample, the longer run then wins. */
const TIE_BREAK = 1e-3;
/** Above every price per sample, so that a vector that breaks a band comes after all that keep them. */
const PENALTY = 4;
/** Among those, the price only settles ties. */
const PRICE_OF_STEERING = 1e-5;
/** Added to the size of a change, so that a vector that changes nothing has a finite run. */
const LEAST_CHANGE = 1e-4;

const TRANSITIONS = VECTORS.map((from) => VECTORS.map((to) => transitionsBetween(from, to)));

/** Algorithm 7.1 on line. It picks the vector that the table holds. */
export function computeVector(s: StepBuilder, situation: Situation, horizon: number): Real {
  const chosen = s.real`chosen = 0`;
  const least = s.real`least = ${10 * PENALTY}`;
  const prices = s.vector`price = ${TRANSITIONS}[${situation.previous}]`;
  for (const number of PREFERENCE) {
    const [vector, price] = [VECTORS[number], prices[number]];
    const compete = (): void => {
      const cost = costOf(s, situation, vector, price, horizon);
      s.when(s.condition`wins = ${cost} < ${least}`, () => {
        s.set`${[chosen, least]} = [${number}, ${cost}]`;
      });
    };
    // The two zero vectors have the same effect, so only the nearer one can win.
    const isZero = directionOf(vector).every((part) => part === 0);
    if (isZero) s.when(s.condition`isNearer = ${price} <= 1`, compete);
    else compete();
  }
  return chosen;
}

function costOf(
  s: StepBuilder,
  { torqueError, flux2Error, torqueBound, tangent, drift }: Situation,
  vector: Switches,
  price: Real,
  horizon: number,
): Real {
  const flux2Bound = flux2BoundOf(horizon);
  const [along, across] = directionOf(vector);
  const torqueChange = s.real`torqueChange = ${across} - ${along} * ${tangent} - ${drift}`;
  const flux2Change = s.real`flux2Change = ${along} + ${across} * ${tangent}`;
  const beyond = s.vector`beyond = abs([${torqueError} + ${torqueChange}, ${flux2Error} + ${flux2Change}])
    - ${[torqueBound, flux2Bound]}`;
  const violation = s.real`violation = sum(max(${beyond}, 0))`;

  const cost = s.real`cost = ${PENALTY} + ${violation} + ${PRICE_OF_STEERING} * ${price}`;
  s.when(s.condition`keepsBands = ${violation} <= 0`, () => {
    const runs = [samplesToBound(s, torqueError, torqueChange, torqueBound)];
    // Only a vector at right angles to the sector's axis can move the flux either way.
    if (along !== 0)
      runs.push(s.real`run = (${Math.sign(along) * flux2Bound} - ${flux2Error}) / ${flux2Change}`);
    else if (across !== 0) runs.push(samplesToBound(s, flux2Error, flux2Change, flux2Bound));
    // An index is rounded down and kept within its array, so this divides by the run's whole samples.
    const reciprocals = Array.from({ length: horizon + 1 }, (_, run) => 1 / Math.max(run, 1));
    s.set`${cost} = (${price} + ${TIE_BREAK}) * ${reciprocals}[min(${runs})]`;
  });
  return cost;
}

/** How long an error that changes at a constant rate takes to reach the bound ahead. */
function samplesToBound(s: StepBuilder, error: Real, change: Real, bound: Real | number): Real {
  const gap = s.real`gap = if ${change} > 0 then ${bound} - ${error} else ${bound} + ${error}`;
  return s.real`run = ${gap} / (abs(${change}) + ${LEAST_CHANGE})`;
}
