import type { ModelBuilder, Real } from "mpc-compile";

/** In SI units. Currents and voltages are peak values per phase. */
export interface GridInverter {
  /** On the inverter's side, and then on the grid's. */
  readonly L1: number;
  readonly R1: number;
  readonly C: number;
  readonly L2: number;
  readonly R2: number;
  readonly vdc: number;
  readonly gridVoltage: number;
  readonly gridFrequency: number;
  /** Of the inverter's own current. */
  readonly maxCurrent: number;
  /** Of the PWM, and of the samples. */
  readonly frequency: number;
}

/** Declares an inverter's data as settings. */
export function gridInverterOf(m: ModelBuilder, defaults: GridInverter): GridInverter {
  const inverter = { ...defaults };
  for (const name of Object.keys(defaults) as (keyof GridInverter)[])
    inverter[name] = m.setting(name, defaults[name], { above: 0 });
  if (inverter.vdc / Math.sqrt(3) <= inverter.gridVoltage)
    throw new Error("vdc must be above √3 times gridVoltage.");
  return inverter;
}

/**
 * dx/dt = F x + G u + E e in the grid's frame. The states are the inverter's current, the capacitor's voltage and the
 * grid's current, each on the axes d and q.
 */
export function filterOf({
  L1,
  R1,
  C,
  L2,
  R2,
  gridFrequency,
}: GridInverter): Record<"F" | "G" | "E", number[][]> {
  const onBothAxes = (matrix: number[][], turning = 0): number[][] =>
    matrix.flatMap((row, own) => [
      row.flatMap((entry, other) => [entry, own === other ? turning : 0]),
      row.flatMap((entry, other) => [own === other ? -turning : 0, entry]),
    ]);
  const ofPhase = [
    [-R1 / L1, -1 / L1, 0],
    [1 / C, 0, -1 / C],
    [0, 1 / L2, -R2 / L2],
  ];
  return {
    F: onBothAxes(ofPhase, 2 * Math.PI * gridFrequency),
    G: onBothAxes([[1 / L1], [0], [0]]),
    E: onBothAxes([[0], [0], [-1 / L2]]),
  };
}

/** The states and the inverter's voltage that drive a current into the grid at its fundamental. */
export function steadyStateOf(
  m: ModelBuilder,
  { L1, R1, C, L2, R2, gridFrequency }: GridInverter,
  current: Real[],
  grid: Real[],
): { states: Real[]; voltage: Real[] } {
  const turning = 2 * Math.PI * gridFrequency;
  const complex = (real: number, imaginary: number): number[][] => [
    [real, -imaginary],
    [imaginary, real],
  ];
  const capacitor = m.vector`${grid} + ${complex(R2, turning * L2)} * ${current}`;
  const own = m.vector`${current} + ${complex(0, turning * C)} * ${capacitor}`;
  return {
    states: [...own, ...capacitor, ...current],
    voltage: m.vector`${capacitor} + ${complex(R1, turning * L1)} * ${own}`,
  };
}
