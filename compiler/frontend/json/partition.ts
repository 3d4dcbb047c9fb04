import type { Partition } from "../../automaton/partition.js";
import { formatOf, nameOf, namesIn, readDataFile, signalsOf } from "./common.js";
import { PARTITION_KEYS } from "./keys.js";

/** Reads a file in the format `mpc-compile/partition@1`. */
export function readPartition(file: string): Partition {
  const root = readDataFile(file);
  formatOf(root, ["mpc-compile/partition@1"]);
  root.withKeys(PARTITION_KEYS);
  const parameters = signalsOf(root.at("parameters"), "parameter");
  const outputs = namesIn(root.at("outputs"), (output) => output.text());
  const perParameter = [parameters.length, "parameter"] as const;
  const perOutput = [outputs.length, "output"] as const;

  const regions = root.at("regions").map((region) => {
    region.withKeys(["A", "b", "F", "g"]);
    const A = region.at("A").matrix(undefined, perParameter);
    const b = region.at("b").vector([A.length, 'row of "A"'], Infinity);
    const g = region.at("g").vector(perOutput);
    const F = region.at("F").matrix(perOutput, perParameter);
    return {
      rows: A.flatMap((row, index) => (b[index] < Infinity ? [[...row, -b[index]]] : [])),
      law: F.map((row, index) => [...row, g[index]]),
    };
  });
  const { warnings } = root;
  return { name: nameOf(root), place: { file }, parameters, outputs, regions, warnings };
}
