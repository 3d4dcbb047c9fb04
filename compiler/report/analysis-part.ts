import type { Controller } from "../../runtime/controller.js";
import { isReal } from "../automaton/signal.js";
import { type Analysis, findingsOf, type Polyhedron } from "../stability/result.js";
import type { AnalysisPart } from "./data.js";
import { shortened } from "./partitions.js";

export function analysisPartOf(analysis: Analysis, { parameters }: Controller): AnalysisPart {
  const { nominal, states, invariant, lyapunov } = analysis;
  const columns = parameters.filter(isReal).map(({ name }) => states.indexOf(name));
  const setsOf = (polyhedra: readonly Polyhedron[], isProved: boolean): AnalysisPart["sets"] =>
    polyhedra.map(({ A, b, discrete }) => ({
      isProved,
      discrete,
      rows: A.map((row, index) =>
        shortened([...columns.map((column) => (column < 0 ? 0 : row[column])), -b[index]]),
      ),
    }));
  return {
    findings: findingsOf(analysis),
    nominal,
    sets: [
      ...setsOf(invariant.settled ? invariant.polyhedra : [], false),
      ...setsOf(lyapunov.found ? lyapunov.pieces : [], true),
    ],
  };
}
