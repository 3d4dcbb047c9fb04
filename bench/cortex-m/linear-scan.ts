import { isReal, middleOf, radiusOf } from "../../dist/compiler/automaton/signal.js";
import { type Automaton, enumerateModes, synthesize } from "../../dist/compiler/index.js";
import { withMergedModes } from "../../dist/compiler/reduction/merge/merge-modes.js";
import { OUTSIDE } from "../../dist/compiler/synthesis/control-law.js";

/**
 * `scan_eval` in single precision: it tries each unmerged region in turn, as the code of the Hybrid
 * Toolbox does. It is spared the facets of the range, and the regions of other discrete states.
 */
export function linearScanOf(automaton: Automaton): Record<string, string> {
  const { parameters, outputs, laws, partitions, selectors } = synthesize(
    withMergedModes(enumerateModes(automaton)),
  );
  const groups = selectors.map(({ partition }) =>
    partitions[partition].filter(({ law }) => law !== OUTSIDE),
  );
  const regions = groups.flat();
  const facets = regions.map(({ polytope }) => polytope.innerFacets());
  const reals = parameters.flatMap((signal, index) =>
    isReal(signal)
      ? [`(parameters[${index}] - (float)${middleOf(signal)}) * (float)${1 / radiusOf(signal)}`]
      : [],
  );
  const combination = parameters.reduce((sum, { values }, index) => {
    const position = values
      ?.map((value, at) => `${at} * (parameters[${index}] == ${value})`)
      .join(" + ");
    return values ? `(${sum}) * ${values.length} + ${String(position)}` : sum;
  }, "0");
  const rows = (list: readonly Float64Array[]): string =>
    list.map((row) => `{${row.join()}}`).join(",\n");
  const starts = (lists: readonly (readonly unknown[])[]): string => {
    let start = 0;
    return [0, ...lists.map(({ length }) => (start += length))].join();
  };
  const value = `row[${reals.length}]${reals.map((_, axis) => ` + row[${axis}] * x[${axis}]`).join("")}`;
  const signature = "int scan_eval(const scan_real parameters[], scan_real outputs[])";
  return {
    "scan.h": `typedef float scan_real;\n${signature};\n`,
    "scan.c": `#include "scan.h"
static const float facets[][${reals.length + 1}] = {${rows(facets.flat())}};
static const float laws[][${reals.length + 1}] = {${rows(laws.flat())}};
static const unsigned short first_facets[] = {${starts(facets)}};
static const unsigned short first_regions[] = {${starts(groups)}};
static const unsigned short law_of[] = {${regions.map(({ law }) => law).join()}};

${signature}
{
    const float x[] = {${reals.join(", ")}};
    const int combination = ${combination};
    for (int region = first_regions[combination]; region < first_regions[combination + 1]; region++) {
        int facet = first_facets[region];
        for (; facet < first_facets[region + 1]; facet++) {
            const float *row = facets[facet];
            if (${value} > 0.0f) break;
        }
        if (facet < first_facets[region + 1]) continue;
        for (int output = 0; output < ${outputs.length}; output++) {
            const float *row = laws[law_of[region] * ${outputs.length} + output];
            outputs[output] = ${value};
        }
        return 0;
    }
    return 1;
}
`,
  };
}
