import { InfeasibleError, InputError, type ModelBuilder } from "mpc-compile";
import { activeVoltageOf, largestFundamentalOf, SECTOR } from "./inverter.js";
import { baseSpeedOf, caseStudies, circuitOf, type Machine, statorDecayOf } from "./machine.js";

export type Band = readonly [min: number, max: number];

/** A machine, and what one table is to make it do. */
export interface OperatingPoint {
  readonly machine: Machine;
  /** In seconds. */
  readonly samplingTime: number;
  readonly speed: number;
  readonly rotorFlux: number;
  readonly torque: Band;
  /** The bounds on the square of the stator flux. */
  readonly flux2: Band;
}

/** How many rotor angles of a sector are tried for a vector that fits the bands. */
const ANGLES = 60;

/** Declares a machine's data as settings. */
export function machineOf(m: ModelBuilder, defaults: Machine): Machine {
  const datum = (name: keyof Machine): number => m.setting(name, defaults[name], { above: 0 });
  return {
    frequency: datum("frequency"),
    rs: datum("rs"),
    rr: datum("rr"),
    xls: datum("xls"),
    xlr: datum("xlr"),
    xm: datum("xm"),
    vdc: datum("vdc"),
  };
}

export function caseStudyOf(m: ModelBuilder): keyof typeof caseStudies {
  return m.setting("machine", "I", { choices: ["I", "II", "III"] });
}

/** Declares the drive's settings. Their defaults are the given machine and Example 7.1. */
export function operatingPointOf(m: ModelBuilder, given?: Machine): OperatingPoint {
  const positive = { above: 0 };
  const point: OperatingPoint = {
    machine: machineOf(m, given ?? caseStudies[caseStudyOf(m)]),
    samplingTime: m.setting("samplingTime", 25e-6, positive),
    speed: m.setting("speed", 0.8),
    rotorFlux: m.setting("rotorFlux", 0.89, positive),
    torque: [m.setting("torqueMin", 0.72), m.setting("torqueMax", 0.88)],
    flux2: [m.setting("flux2Min", 0.82, positive), m.setting("flux2Max", 1.04, positive)],
  };
  for (const name of ["torque", "flux2"] as const) {
    const [min, max] = point[name];
    if (min >= max)
      throw new InputError(
        `The bounds are empty: ${name}Min is ${min}, and must be below ${name}Max, ${max}.`,
      );
  }
  checkTorque(point);
  checkVoltage(point);
  checkBandWidths(point);
  return point;
}

/** The torque per unit of the stator flux's q-component (6.33). */
export function torqueGainOf({ machine, rotorFlux }: OperatingPoint): number {
  return circuitOf(machine).torqueConstant * rotorFlux;
}

export function middleOf([min, max]: Band): number {
  return (min + max) / 2;
}

/** The value of a band that is nearest to zero. */
export function nearestToZero([min, max]: Band): number {
  return Math.min(max, Math.max(min, 0));
}

function shown(value: number): string {
  return String(Number(value.toPrecision(3)));
}

/** Beyond a load angle of 45° the motor pulls out: its rotor flux, and with it the torque, collapses. */
function checkTorque(point: OperatingPoint): void {
  const most = torqueGainOf(point) * Math.sqrt(point.flux2[1] / 2);
  if (Math.abs(nearestToZero(point.torque)) < most) return;
  throw new InfeasibleError(
    `No voltage vector can hold the torque bounds [${point.torque.join(", ")}]: with these fluxes the motor ` +
      `pulls out at a torque of ${shown(most)}. Lower torqueMin and torqueMax, or raise the flux.`,
  );
}

/** The stator voltage that keeps a flux still in the rotor flux's frame, from (6.19). */
function holdingVoltage(
  point: OperatingPoint,
  flux2: number,
  torque: number,
): [d: number, q: number] {
  const { machine, speed } = point;
  const decay = statorDecayOf(machine);
  const psiQ = torque / torqueGainOf(point);
  const psiD = Math.sqrt(Math.max(flux2 - psiQ ** 2, psiQ ** 2));
  return [
    decay * psiD - speed * psiQ - machine.rs * torqueGainOf(point),
    decay * psiQ + speed * psiD,
  ];
}

function checkVoltage(point: OperatingPoint): void {
  const { machine, speed, flux2, torque } = point;
  const needed = Math.hypot(...holdingVoltage(point, flux2[0], nearestToZero(torque)));
  const available = largestFundamentalOf(machine);
  if (needed <= available) return;
  // Beyond the circle in the hexagon, the flux leaves its band in part of each sector.
  const sinusoidal = machine.vdc / Math.sqrt(3);
  throw new InfeasibleError(
    `The speed ${speed} is beyond the dc-link voltage: even at the lower flux bound it needs a stator voltage of ` +
      `${shown(needed)}, and vdc = ${machine.vdc} gives at most ${shown(available)}. Keep the speed under about ` +
      `${shown((Math.abs(speed) * sinusoidal) / needed)}, weaken the flux with flux2Min, flux2Max and rotorFlux, or raise vdc.`,
  );
}

/** At every rotor angle, some vector must move torque and flux by less than their bands in one sample. */
function checkBandWidths(point: OperatingPoint): void {
  const { machine, samplingTime, torque, flux2 } = point;
  const interval = samplingTime * baseSpeedOf(machine);
  const [holdD, holdQ] = holdingVoltage(point, middleOf(flux2), middleOf(torque));
  const psiQ = middleOf(torque) / torqueGainOf(point);
  const psiD = Math.sqrt(Math.max(0, middleOf(flux2) - psiQ ** 2));
  const widening = (length: number, angle: number): number => {
    const [d, q] = [length * Math.cos(angle) - holdD, length * Math.sin(angle) - holdQ];
    const torqueStep = Math.abs(interval * torqueGainOf(point) * q);
    const fluxStep = Math.abs(2 * interval * (psiD * d + psiQ * q));
    return Math.max(torqueStep / (torque[1] - torque[0]), fluxStep / (flux2[1] - flux2[0]));
  };
  let needed = 0;
  for (let index = 0; index < ANGLES; index++) {
    const angles = [0, 1, 2, 3, 4, 5].map((vector) => (vector + index / ANGLES) * SECTOR);
    const active = angles.map((angle) => widening(activeVoltageOf(machine), angle));
    needed = Math.max(needed, Math.min(widening(0, 0), ...active));
  }
  if (needed <= 1) return;
  throw new InfeasibleError(
    `No voltage vector can hold the bounds on torque, [${torque.join(", ")}], and flux², [${flux2.join(", ")}]: at some ` +
      `rotor angles each vector crosses a whole band within one sample. Make the bands more than ${shown(needed)} ` +
      "times as wide, or shorten samplingTime.",
  );
}
