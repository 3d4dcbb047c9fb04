// The lines of MATLAB, which also run in Octave, that mend a file. Each writes a new file, and leaves the user's as it is.
import { existsSync } from "node:fs";
import { extname } from "node:path";

function quoted(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** `plant_2.mat` for `plant.mat`, or the next such name that is free. */
function newFileBeside(file: string): string {
  const stem = file.slice(0, file.length - extname(file).length);
  let number = 2;
  while (existsSync(`${stem}_${number}.mat`)) number++;
  return `${stem}_${number}.mat`;
}

/** The line that loads a file into the struct `s`, perhaps changes that, and saves it as version 7. */
export function lineToResave(file: string, ...changes: readonly string[]): string {
  const save = `save(${quoted(newFileBeside(file))}, '-v7', '-struct', 's')`;
  return [`s = load(${quoted(file)})`, ...changes, save].join("; ");
}

export function lineToSaveAlone(file: string, variable: string): string {
  return lineToResave(file, `s = rmfield(s, setdiff(fieldnames(s), ${quoted(variable)}))`);
}

const PLANT_CLASSES = ["ss", "tf", "zpk", "idss", "idtf"];

export function isPlantClass(className: string | undefined): boolean {
  return PLANT_CLASSES.includes(className ?? "");
}

/** What to do about an object at a path such as `problem.modes(2)`. */
export function adviceOnObject(file: string, path: string, className: string): string {
  if (className === "string") {
    const line = lineToResave(file, "s = convertContainedStringsToChars(s)");
    return `Write text in single quotes, or convert it all with: ${line}`;
  }
  if (className === "Polyhedron") return adviceOnPolyhedron(file, `s.${path}`);
  if (isPlantClass(className)) return adviceOnPlant(file, path);
  return `Save its numbers as matrices or structs, as with: ${lineToResave(file, `s.${path} = struct(s.${path})`)}`;
}

/** MPT3 keeps a set's equalities apart, in Ae and be. An array of sets is a union, which no H and h describe. */
function adviceOnPolyhedron(file: string, set: string): string {
  const rowsOf = (key: string): string => `[${set}.${key}; ${set}.${key}e; -${set}.${key}e]`;
  const line = lineToResave(
    file,
    `assert(numel(${set}) == 1, 'A union of polyhedra is not convex.')`,
    `${set} = struct('H', ${rowsOf("A")}, 'h', ${rowsOf("b")})`,
  );
  return `Save its matrices instead. For a guard or a terminal set, use: ${line}`;
}

/** The matrices take the object's place. They are discrete, so "samplingTime" must not sample them again. */
export function adviceOnPlant(file: string, path: string): string {
  const plant = `s.${path}`;
  const [, owner, field] = /^(.+)\.(.+)$/.exec(plant) ?? [];
  const line = lineToResave(
    file,
    `if isct(${plant}), ${plant} = c2d(${plant}, Ts); end`,
    `[${owner}.A, ${owner}.B] = ssdata(${plant})`,
    `${owner} = rmfield(${owner}, intersect(fieldnames(${owner}), {'${field}', 'samplingTime'}))`,
  );
  return `Its matrices leave out any delay, so give that as "delay". Set Ts to the sampling period, and save them with: ${line}`;
}
