import type { ModelBuilder } from "mpc-compile";
import { SECTOR } from "./inverter.js";
import { baseSpeedOf } from "./machine.js";
import type { OperatingPoint } from "./operating-point.js";
import type { Ranges } from "./prediction.js";

const SECTORS = [0, 1, 2, 3, 4, 5];

const FLUX = { unit: "p.u.", range: [-2, 2] } as const;
/** A rotor flux below this has no direction, as before the motor is magnetised. */
const MIN_FLUX = 1e-6;

/** From the estimated fluxes to the switch positions, by way of the zero sector (section 6.3.1). */
export function addDriveStep(
  m: ModelBuilder,
  point: OperatingPoint,
  { psiD, psiQ, alpha }: Ranges,
): void {
  const lead = point.speed * point.samplingTime * baseSpeedOf(point.machine);
  const sectorAxes = SECTORS.map((sector) => [
    Math.cos(sector * SECTOR - lead),
    Math.sin(sector * SECTOR - lead),
  ]);
  // (6.3): a turn by one sector passes each phase's position to the one before it, with its sign changed.
  const turns = SECTORS.map((sector) =>
    [0, 1, 2].map((shift) => (shift === sector % 3 ? (-1) ** sector : 0)),
  );

  m.step((s): void => {
    for (const [name, part] of [
      ["psiS", "stator"],
      ["psiR", "rotor"],
    ]) {
      s.measure(`${name}Alpha`, { ...FLUX, description: `${part} flux along phase a` });
      s.measure(`${name}Beta`, {
        ...FLUX,
        description: `${part} flux 90 degrees ahead of that`,
      });
    }
    for (const phase of ["a", "b", "c"])
      s.previous(
        s.command(`u${phase}`, {
          values: [-1, 1],
          description: `switch position of phase ${phase}`,
        }),
      );

    s.define`length = norm2([psiRAlpha, psiRBeta])`;
    s.define`direction = clamp([psiRAlpha, psiRBeta] / max(length, ${MIN_FLUX}), -1, 1)`;
    s.define`[x, y] = if length > ${MIN_FLUX} then direction else [1, 0]`;
    s.define`fromAxis = if x >= 0.5 then 0 else if x >= -0.5 then 1 else 2`;
    s.define`sector = if y >= 0 then fromAxis else 5 - fromAxis`;
    s.define`turn = ${turns}[sector]`;

    // The table takes the rotor flux to be nominal. Scaling psiQ makes its torque the true one.
    // Beyond its ranges, the nearest state in them gives the vector that steers back.
    s.define`psiD = clamp(x * psiSAlpha + y * psiSBeta, ${psiD[0]}, ${psiD[1]})`;
    s.define`psiQ = clamp((psiRAlpha * psiSBeta - psiRBeta * psiSAlpha) / ${point.rotorFlux}, ${psiQ[0]}, ${psiQ[1]})`;
    s.define`alpha = clamp(dot(${sectorAxes}[sector], [x, y]), ${alpha[0]}, ${alpha[1]})`;
    s.define`before = turn[0] * [uaPrev, ubPrev, ucPrev] + turn[1] * [ucPrev, uaPrev, ubPrev] + turn[2] * [ubPrev, ucPrev, uaPrev]`;
    s.define`[a, b, c] = table(psiD, psiQ, alpha, before)`;
    s.set`[ua, ub, uc] = turn[0] * [a, b, c] + turn[1] * [b, c, a] + turn[2] * [c, a, b]`;
  });
}
