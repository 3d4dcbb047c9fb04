import type { Partition } from "../../automaton/partition.js";
import { checkNames, formatOf, nameOf, readDataFile, signalsOf } from "./common.js";
import { PARTITION_KEYS } from "./keys.js";

/** Reads a file in the format `mpc-compile/partition@1`. */
export function readPartition(file: string): Partition {
  const root = readDataFile(file);
  formatOf(root, ["mpc-compile/partition@1"]);
  root.withKeys(PARTITION_KEYS);
  const parameters = signalsOf(root.at("parameters"), "parameter");
  const outputs = root
    .at("outputs")
    .list()
    .map((output) => output.text());
  checkNames(root.at("outputs"), outputs);
  const perParameter = [parameters.length, "parameter"] as const;
  const perOutput = [outputs.length, "output"] as const;

  const regions = root
    .at("regions")
    .list()
    .map((region) => {
      region.withKeys(["A", "b", "F", "g"]);
      const A = region.at("A").matrix(undefined, perParameter);
      const b = region.at("b").vector([A.length, 'row of "A"'], Infinity);
      const g = region.at("g").vector(perOutput);
      return {
        rows: A.flatMap((row, index) => (b[index] < Infinity ? [[...row, -b[index]]] : [])),
        law: region
          .at("F")
          .matrix(perOutput, perParameter)
          .map((row, index) => [...row, g[index]]),
      };
    });
  return {
    name: nameOf(root),
    place: { file },
    parameters,
    outputs,
    regions,
    warnings: root.warnings,
  };
}
