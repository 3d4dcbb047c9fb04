import { InputError, type ModelBuilder, type StepBuilder } from "mpc-compile";
import { type Circuit, PERIOD } from "./circuit.js";
import { periodModel } from "./prediction.js";
import { type ConverterOptions, inMeasuredUnits, PER_UNIT, type Rating } from "./settings.js";

type Ranges = Readonly<Record<"iL" | "vo" | "voRef" | "iLMax", readonly [number, number]>>;

/** The share of each period's estimate that the load observer takes on. */
const LOAD_GAIN = 0.5;
/** The same for the trim of the reference. */
const TRIM_GAIN = 0.2;
/** The trim follows errors of up to this share of the reference; larger ones are transients. */
const TRIM_RATE = 0.02;
const MAX_TRIM = 0.1;
/** The output is on its way, as in a soft start, if it moves by more than this share of the reference in a period. */
const STILL_RATE = 0.005;
/** A rise of the current is planned for an inductor of this share of its nominal value. */
const LEAST_INDUCTANCE = 0.9;
/** Predicting with this share of the nominal inductor centres the stable range on −10 % to +20 %. */
const PREDICTED_INDUCTANCE = 1.03;
/** The surge that charges the capacitor, as a share of the current voRef √(C/L) that holds as much energy. */
const SURGE = 0.25;
/** Keeps a divisor away from zero where the output is as high as the input, and the current cannot rise. */
const LEAST_SLOPE = 1 / 64;

/**
 * From the measured current and voltages to the duty cycle.
 *
 * The table knows only the nominal load. An observer estimates the current that the real load draws
 * beyond that, and the table sees the inductor current without it. What error remains, from the
 * model's resolution or wrong circuit values, is integrated into the reference, so no offset stays.
 * The table sees the current only at the ends of its subperiods, so its answer is cut to the duty
 * cycles that keep the true peak within the limit.
 */
export function addConverterStep(
  m: ModelBuilder,
  perUnit: Circuit,
  ranges: Ranges,
  { delay = 0, rating = PER_UNIT }: ConverterOptions = {},
): void {
  if (delay !== 0 && delay !== 1)
    throw new InputError(`The converter's delay must be 0 or 1 periods, but is ${delay}.`);
  const circuit = inMeasuredUnits(perUnit, rating);
  m.step((s): void => {
    declareSignals(s, rating, delay);
    // dLast acted in the period that has just ended. With a delay, dPrev acts in the one that begins.
    if (delay === 0) s.define`dLast = dPrev`;
    else s.memory("dLast", 0, { range: [0, 1] });
    observeLoad(s, circuit);

    // The state at the start of the period for which the duty cycle is chosen.
    if (delay === 0) s.define`[iLStart, voStart] = [iL, vo]`;
    else predictOnePeriod(s, circuit);

    // Without an input voltage this is infinite, which gives status 2.
    s.define`scale = 1 / max(vs, 0)`;
    lookUp(s, circuit, ranges, rating);
    limitCurrent(s, circuit, delay);
    trimReference(s);
    s.set`[iLBefore, voBefore] = [iL, vo]`;
    if (delay === 1) s.set`dLast = dPrev`;
  });
}

function declareSignals(s: StepBuilder, { vs, iLMax, units }: Rating, delay: number): void {
  const voltage = (min: number, max: number): { range: [number, number]; unit?: string } => ({
    range: [min * (vs / PER_UNIT.vs), max * (vs / PER_UNIT.vs)],
    unit: units?.voltage,
  });
  const current = (min: number, max: number): { range: [number, number]; unit?: string } => ({
    range: [min * (iLMax / PER_UNIT.iLMax), max * (iLMax / PER_UNIT.iLMax)],
    unit: units?.current,
  });
  s.measure("iL", { ...current(-16, 16), description: "inductor current, as the switch closes" });
  s.measure("vo", { ...voltage(-8, 8), description: "output voltage, at the same instant" });
  s.measure("vs", { ...voltage(0.125, 8), description: "input voltage" });
  s.measure("voRef", { ...voltage(0, 8), description: "reference of the output voltage" });
  s.measure("iLMax", { ...current(0, 16), description: "current limit" });
  const description = delay === 0 ? "duty cycle" : "duty cycle of the next period";
  s.previous(s.command("d", { range: [0, 1], description }));
  for (const name of ["loadGain", "iLBefore", "voBefore"]) s.memory(name, 0);
  s.memory("extraLoad", 0, { range: current(-64, 64).range });
  s.memory("trim", 0);
}

/** Updates `extraLoad` from the period that has just ended, whose duty cycle was `dLast`. */
function observeLoad(s: StepBuilder, { xl, xc, rc, ro }: Circuit): void {
  // The means over that period: the trapezoid rule, and what the triangular ripple adds to it.
  const bend = PERIOD / (12 * xc);
  s.define`ripple = ${PERIOD / xl} * vs * dLast * (1 - dLast)`;
  s.define`iLMean = (iLBefore + iL + ripple) / 2`;
  s.define`voMean = (voBefore + vo) / 2 + ripple * (${bend + rc / 2} - ${2 * bend} * dLast)`;

  // The charge that the capacitor did not get went to the load. The first call has no period behind it.
  s.define`rise = vo - voBefore`;
  const capacitance = xc / PERIOD;
  s.define`charging = ${capacitance * (1 + rc / ro)} * rise - ${capacitance * rc} * (iL - iLBefore)`;
  s.set`extraLoad = min(iLMax, extraLoad + loadGain * (iLMean - charging - ${1 / ro} * voMean - extraLoad))`;
  s.set`loadGain = ${LOAD_GAIN}`;
}

function predictOnePeriod(s: StepBuilder, circuit: Circuit): void {
  const xl = PREDICTED_INDUCTANCE * circuit.xl;
  const { A, drive, pulse, load } = periodModel({ ...circuit, xl });
  s.define`switching = (${drive} + ${pulse} * (1 - dPrev)) * (vs * dPrev)`;
  s.define`[iLStart, voStart] = ${A} * [iL, vo] + switching + ${load} * extraLoad`;
}

/** Defines `duty`, the table's answer for the state at the start of the period in which it will act. */
function lookUp(
  s: StepBuilder,
  { xl, xc, ro }: Circuit,
  ranges: Ranges,
  { baseResistance }: Rating,
): void {
  // (8.8) to (8.10): the table takes everything relative to the input voltage.
  s.define`currentScale = ${baseResistance} * scale`;
  s.define`current = (iLStart - extraLoad) * currentScale`;
  s.define`voltage = clamp(voStart * scale, ${ranges.vo[0]}, ${ranges.vo[1]})`;

  // The trim must not take the reference out of the table's range, if it lies within that.
  const [leastTarget, mostTarget] = ranges.voRef;
  s.set`trim = clamp(trim, -${MAX_TRIM} * voRef, ${MAX_TRIM} * voRef)`;
  s.define`target = min((voRef + trim) * scale, ${mostTarget})`;
  if (leastTarget > 0) s.set`target = max(target, min(voRef * scale, ${leastTarget}))`;

  // The horizon is too short to see the overshoot that a full inductor causes at a low reference.
  // So the table gets no more than the nominal load, half the ripple, and a surge that it can stop.
  const currentPerVolt = 1 / ro + PERIOD / (2 * xl) + SURGE * Math.sqrt(xc / xl);
  s.define`allowed = min(iLMax - extraLoad, ${currentPerVolt} * voRef) * currentScale`;

  // Its limit is widened to one that has an answer, since the true limits are enforced afterwards.
  // An overcurrent alone is left without an answer, so that the caller gets status 1 and the switch opens.
  s.define`widened = clamp(max(allowed, abs(current)), ${ranges.iLMax[0]}, ${ranges.iLMax[1]})`;
  s.define`limit = if iL > iLMax or iL < -iLMax then -1 else widened`;
  s.define`optimal = table(current, voltage, dPrev, target, limit)`;
  s.define`duty = if found then optimal else 0`;
}

/** Sets `d` to the duty cycle nearest to the table's that keeps the current within ±iLMax. */
function limitCurrent(s: StepBuilder, { xl, rl }: Circuit, delay: number): void {
  // A falling output voltage, as in a short circuit, steepens the current.
  s.define`lowestVoltage = clamp((voStart + rise) * scale, 0, voltage)`;
  s.define`holdingDuty = lowestVoltage + ${rl} * iLStart * scale`;
  s.define`dutyPerCurrent = ${xl / PERIOD} * scale`;
  s.define`iLHighest = iLStart`;
  if (delay === 1) {
    // The predicted rise is larger too, if the inductor is at its least.
    const shortfall = PREDICTED_INDUCTANCE / LEAST_INDUCTANCE - 1;
    s.set`iLHighest = iLStart + ${shortfall} * max(iLStart - iL, 0)`;
  }

  // At the holding duty cycle the current ends where it began, and peaks one ripple higher. Room
  // beyond that is given to the period's end and not to its peak: riding the peak would oscillate
  // at duty cycles above a half. The clamp only bounds the quotient for fixed point.
  s.define`room = (iLMax - iLHighest) * dutyPerCurrent - holdingDuty * (1 - holdingDuty)`;
  s.define`mostDuty = holdingDuty + (if room > 0
    then ${LEAST_INDUCTANCE} * room
    else clamp(room, -1, 0) / max(1 - holdingDuty, ${LEAST_SLOPE}))`;
  s.define`leastDuty = voltage - (iLMax + iLStart) * dutyPerCurrent`;

  // Without an answer the table gives 0, so the switch closes only to stop a negative overcurrent.
  s.set`d = min(max(duty, leastDuty), mostDuty)`;
}

/** Integrates the error into `trim`, unless a limit is its cause or the output is closing it already. */
function trimReference(s: StepBuilder): void {
  s.define`error = voRef - voMean`;
  s.define`stillness = ${STILL_RATE} * voRef`;
  s.define`mostError = ${TRIM_RATE} * voRef`;
  s.set`trim = trim + ${TRIM_GAIN} * (if error > 0
    then (if found and duty < 1 and duty < mostDuty and rise < stillness then min(error, mostError) else 0)
    else (if duty > 0 and duty > leastDuty and rise > -stillness then max(error, -mostError) else 0))`;
}
