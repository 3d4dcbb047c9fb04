import { InputError, type ModelBuilder } from "mpc-compile";
import { type Circuit, PERIOD } from "./circuit.js";

/** A converter in henries, farads, hertz, volts, amperes and ohms. */
export interface Hardware {
  readonly inductance: number;
  readonly capacitance: number;
  readonly frequency: number;
  readonly inputVoltage: number;
  readonly outputVoltage: number;
  readonly currentLimit: number;
  readonly loadResistance: number;
  readonly inductorResistance: number;
  readonly capacitorResistance: number;
}

/** The nominal operating point in the units of the measurements, and their relation to the table's. */
export interface Rating {
  readonly vs: number;
  readonly voRef: number;
  readonly iLMax: number;
  /** What a resistance of 1 per unit is in those units. */
  readonly baseResistance: number;
  /** In seconds, for a circuit in SI units. */
  readonly period?: number;
  readonly units?: { readonly voltage: string; readonly current: string };
}

export interface Design {
  /** Always per unit. */
  readonly circuit: Circuit;
  readonly rating: Rating;
}

/** What the step function and the scenarios need to know beside the circuit. */
export interface ConverterOptions {
  /** The periods from a sample until its duty cycle takes effect: 0, the default, or 1. */
  readonly delay?: number;
  readonly rating?: Rating;
}

/** The operating point of section 8.5. */
export const PER_UNIT: Rating = { vs: 1.8, voRef: 1, iLMax: 3, baseResistance: 1 };

const REQUIRED = [
  "inductance",
  "capacitance",
  "frequency",
  "inputVoltage",
  "outputVoltage",
  "currentLimit",
  "loadResistance",
] as const;
const OPTIONAL = ["inductorResistance", "capacitorResistance"] as const;
const NOT_GIVEN = "none";

/** Below this per-unit inductor, the ripple fills the table's least current limit, and the table grows a lot. */
const LEAST_XL = 3;

/** Declares the circuit's settings, both per unit and in SI units, and reads whichever are given. */
export function circuitSettings(m: ModelBuilder, defaults: Circuit & Partial<Hardware>): Design {
  const circuit: Circuit = {
    xl: m.setting("xl", defaults.xl, { above: 0 }),
    xc: m.setting("xc", defaults.xc, { above: 0 }),
    rl: m.setting("rl", defaults.rl, { min: 0 }),
    rc: m.setting("rc", defaults.rc, { min: 0 }),
    ro: m.setting("ro", defaults.ro, { above: 0 }),
  };
  const given: Partial<Record<keyof Hardware, number>> = {};
  const read = (name: keyof Hardware, limits: { above: number } | { min: number }): void => {
    const value = m.setting(name, defaults[name] ?? NOT_GIVEN, { ...limits, or: [NOT_GIVEN] });
    if (value !== NOT_GIVEN) given[name] = value;
  };
  for (const name of REQUIRED) read(name, { above: 0 });
  for (const name of OPTIONAL) read(name, { min: 0 });
  if (Object.keys(given).length === 0) return { circuit, rating: PER_UNIT };

  const missing = REQUIRED.filter((name) => given[name] === undefined);
  if (missing.length > 0)
    throw new InputError(`A circuit in SI units also needs the settings ${missing.join(", ")}.`);
  for (const name of ["xl", "xc", "rl", "rc", "ro"] as const) {
    if (circuit[name] !== defaults[name])
      throw new InputError(
        `The setting ${name} is per unit, but the circuit is given in SI units. Use one kind or the other.`,
      );
  }
  return designOf({ inductorResistance: 0, capacitorResistance: 0, ...given } as Hardware);
}

function designOf(hardware: Hardware): Design {
  checkHardware(hardware);
  const { inductance, capacitance, frequency, inputVoltage, currentLimit } = hardware;
  const angularFrequency = PERIOD * frequency;
  // Any base gives the same control law. This one puts the current limit well inside the table's range.
  const baseResistance = Math.min(
    (inputVoltage / currentLimit) * (PER_UNIT.iLMax / PER_UNIT.vs),
    (angularFrequency * inductance) / LEAST_XL,
  );
  return {
    circuit: {
      xl: (angularFrequency * inductance) / baseResistance,
      xc: angularFrequency * capacitance * baseResistance,
      rl: hardware.inductorResistance / baseResistance,
      rc: hardware.capacitorResistance / baseResistance,
      ro: hardware.loadResistance / baseResistance,
    },
    rating: {
      vs: inputVoltage,
      voRef: hardware.outputVoltage,
      iLMax: currentLimit,
      baseResistance,
      period: 1 / frequency,
      units: { voltage: "V", current: "A" },
    },
  };
}

/** Refuses a converter that no controller could regulate, which is often a slip in a power of ten. */
function checkHardware(hardware: Hardware): void {
  const { inductance, capacitance, frequency, inputVoltage, outputVoltage } = hardware;
  const rounded = (value: number): number => Number(value.toPrecision(3));
  if (outputVoltage >= inputVoltage)
    throw new InputError(
      `A step-down converter needs an outputVoltage below its inputVoltage, but they are ${outputVoltage} V and ${inputVoltage} V.`,
    );
  const resonance = 1 / (2 * Math.PI * Math.sqrt(inductance * capacitance));
  if (resonance >= frequency / 2)
    throw new InputError(
      `The filter resonates at ${rounded(resonance)} Hz, which must be well below the frequency of ${frequency} Hz. Give henries, farads and hertz, as in inductance=47e-6.`,
    );
  const ripple = (outputVoltage * (1 - outputVoltage / inputVoltage)) / (inductance * frequency);
  const peak = outputVoltage / hardware.loadResistance + ripple / 2;
  if (peak >= hardware.currentLimit)
    throw new InputError(
      `At the nominal load the current peaks at ${rounded(peak)} A with its ripple, but the currentLimit is ${hardware.currentLimit} A. Raise the limit, the loadResistance or the inductance.`,
    );
}

/** The circuit for currents and voltages in the units of the measurements. Time stays per unit. */
export function inMeasuredUnits(circuit: Circuit, { baseResistance }: Rating): Circuit {
  return {
    xl: circuit.xl * baseResistance,
    xc: circuit.xc / baseResistance,
    rl: circuit.rl * baseResistance,
    rc: circuit.rc * baseResistance,
    ro: circuit.ro * baseResistance,
  };
}

/** How far a change of duty cycle moves the output within a period, relative to the circuit of the thesis. */
export function relativeResponse(circuit: Circuit): number {
  const response = ({ xl, xc, rc }: Pick<Circuit, "xl" | "xc" | "rc">): number =>
    (PERIOD / xl) * (PERIOD / xc + rc);
  return response(circuit) / response({ xl: 3, xc: 70, rc: 0.001 });
}
