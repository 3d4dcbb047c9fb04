// The voltage vectors of a two-level inverter, and their images in the zero sector (section 6.3.1).
import { SECTOR, type Switches, voltageMatrixOf } from "../drive/inverter.js";

const POSITIONS = [-1, 1];

/** The number of a vector is its switch positions (ua, ub, uc) read as binary digits. */
export const VECTORS: readonly Switches[] = POSITIONS.flatMap((a) =>
  POSITIONS.flatMap((b) => POSITIONS.map((c): Switches => [a, b, c])),
);

/** Ties go to the earlier of these. With both zero vectors first, the inverter switches least. */
export const PREFERENCE = [0, 7, 1, 2, 3, 4, 5, 6];

const SECTORS = [0, 1, 2, 3, 4, 5];

/** The direction of the middle of each sector. The zero sector runs from phase a to 60°. */
export const SECTOR_AXES = SECTORS.map((sector) => [
  Math.cos((sector + 0.5) * SECTOR),
  Math.sin((sector + 0.5) * SECTOR),
]);

/** The length of an active vector, per unit of the dc-link voltage. */
export const ACTIVE_LENGTH = 2 / 3;

/** (5.5): a vector along and across the zero sector's axis. An active one has the length 1. */
export function directionOf([a, b, c]: Switches): [along: number, across: number] {
  return [(Math.sqrt(3) * (a - c)) / 4, (2 * b - a - c) / 4];
}

export function transitionsBetween(from: Switches, to: Switches): number {
  return from.filter((position, phase) => position !== to[phase]).length;
}

function numberOf([a, b, c]: Switches): number {
  return 2 * a + b + c / 2 + 3.5;
}

/** (6.3): a turn back by one sector passes each phase's position to the next, with its sign changed. */
function turnedBack([a, b, c]: Switches, sectors: number): Switches {
  return sectors === 0 ? [a, b, c] : turnedBack([-c, -a, -b], sectors - 1);
}

/**
 * For each of twelve frames, the number that each vector has in it. The first six are the sectors.
 * The others are the sectors of the mirror image, in which the phases b and c change places.
 */
const IMAGES = [false, true].flatMap((isMirrored) =>
  SECTORS.map((sector) =>
    VECTORS.map(([a, b, c]) => numberOf(turnedBack(isMirrored ? [a, c, b] : [a, b, c], sector))),
  ),
);

/** At 8 · frame + a vector's number: its number in that frame. */
export const INTO_FRAME = IMAGES.flat();

/** At 8 · frame + a vector's number in that frame: its switch positions. */
export const OUT_OF_FRAME = IMAGES.flatMap((images) =>
  VECTORS.map((_, image) => VECTORS[images.indexOf(image)]),
);

/** (5.5): from the switch positions to the stator voltage, per unit of the dc-link voltage. */
export const TO_VOLTAGE = voltageMatrixOf({ vdc: 1 });
