import type { ModelBuilder } from "mpc-compile";

/** A vector of the stator's plane, or a factor that turns and stretches one. */
export type Complex = readonly [real: number, imaginary: number];

/** In per-unit time, di/dt = damping i + pull e + gain v, and de/dt = coupling i + drift e. */
export interface Load {
  readonly damping: number;
  readonly pull: Complex;
  readonly gain: number;
  readonly coupling: number;
  readonly drift: Complex;
}

export interface Inverter {
  readonly load: Load;
  readonly levels: number[];
  readonly halfLink: number;
  /** In s, Hz and rad/s. */
  readonly period: number;
  readonly frequency: number;
  readonly turning: number;
  /** The reference and the source in the steady state, at time zero. */
  readonly current: Complex;
  readonly source: Complex;
}

export const CLARKE = [
  [2 / 3, -1 / 3, -1 / 3],
  [0, 1 / Math.sqrt(3), -1 / Math.sqrt(3)],
];

export function rotation([real, imaginary]: Complex): number[][] {
  return [
    [real, -imaginary],
    [imaginary, real],
  ];
}

export function times([real, imaginary]: Complex, [alpha, beta]: Complex): Complex {
  return [real * alpha - imaginary * beta, imaginary * alpha + real * beta];
}

export function phasesOf([alpha, beta]: Complex): number[] {
  return [0, 1, 2].map((leg) => 1.5 * (CLARKE[0][leg] * alpha + CLARKE[1][leg] * beta));
}

const POSITIVE = { above: 0 };

/** The grid is that of Soft4PES's example, and the machine the medium-voltage one of Geyer and Quevedo. */
export function inverterOf(m: ModelBuilder): Inverter {
  const isGrid = m.setting("load", "grid", { choices: ["grid", "machine"] }) === "grid";
  const frequency = m.setting("frequency", 50, POSITIVE);
  const current: Complex = [m.setting("current", 1, POSITIVE), 0];
  return {
    levels: m.setting("levels", 3, { integer: true, min: 2, max: 3 }) === 3 ? [-1, 0, 1] : [-1, 1],
    halfLink: m.setting("halfLink", isGrid ? 1.1482 : 0.965, POSITIVE),
    period: m.setting("period", isGrid ? 100e-6 : 50e-6, POSITIVE),
    frequency,
    turning: 2 * Math.PI * frequency,
    current,
    ...(isGrid ? gridOf(m) : machineOf(m, current)),
  };
}

function gridOf(m: ModelBuilder): Pick<Inverter, "load" | "source"> {
  const [resistance, reactance] = [
    m.setting("resistance", 0.01325, { min: 0 }),
    m.setting("reactance", 0.1959, POSITIVE),
  ];
  const load: Load = {
    damping: -resistance / reactance,
    pull: [-1 / reactance, 0],
    gain: 1 / reactance,
    coupling: 0,
    drift: [0, 1],
  };
  return { load, source: [1, 0] };
}

function machineOf(m: ModelBuilder, current: Complex): Pick<Inverter, "load" | "source"> {
  const [rs, rr] = [m.setting("rs", 0.0108, POSITIVE), m.setting("rr", 0.0091, POSITIVE)];
  const xm = m.setting("xm", 2.3489, POSITIVE);
  const [xs, xr] = [
    xm + m.setting("xls", 0.1493, POSITIVE),
    xm + m.setting("xlr", 0.1104, POSITIVE),
  ];
  const slip = m.setting("slip", 0.009);
  const [determinant, decay] = [xs * xr - xm ** 2, rr / xr];
  const load: Load = {
    damping: -(rs * xr ** 2 + rr * xm ** 2) / (xr * determinant),
    pull: [(decay * xm) / determinant, (-(1 - slip) * xm) / determinant],
    gain: xr / determinant,
    coupling: xm * decay,
    drift: [-decay, 1 - slip],
  };
  const share = load.coupling / (decay ** 2 + slip ** 2);
  return { load, source: times([share * decay, -share * slip], current) };
}
