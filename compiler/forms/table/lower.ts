// The search of a table: the walk through its tree, the choice among what a leaf holds, and the law that is found.
import {
  type StoredNumbers,
  storedNumbersOf,
  type Table,
  type TableRun,
} from "../../../runtime/controller.js";
import type { Block, Definition, Routine, Value } from "../../code/form.js";
import { clampedTo } from "../../code/helpers.js";
import { block, routine, type Statements, value } from "../../code/template.js";
import { monomialsOf, realPositionsOf } from "../../numbers/rows.js";
import { NO_ANSWER } from "../form.js";
import { distancesOf, monomial, projecting, summing } from "../rows.js";
import { type Layout, layoutOf } from "./layout.js";
import { leadsOutside } from "./walk.js";

export function loweredTable(table: Table, extrapolates: boolean): Definition[] {
  return [...layoutOf(table).arrays, ...new TableSearch(table, extrapolates).routines()];
}

class TableSearch {
  private readonly stored: StoredNumbers;
  private readonly layout: Layout;
  private readonly isFixed: boolean;
  /** Whether a walk that is led outside goes on along the other side of that test. */
  private readonly detours: boolean;
  /** What the rows are applied to: an array, and each of its axes within a routine that calls that array `parameters`. */
  private readonly point: string;
  private readonly axes: readonly Value[];

  constructor(
    private readonly table: Table,
    extrapolates: boolean,
  ) {
    this.stored = storedNumbersOf(table);
    this.layout = layoutOf(table);
    this.isFixed = this.stored.format === "fixed";
    this.detours = extrapolates && leadsOutside(table);
    this.point = table.projection ? "coordinates" : "parameters";
    this.axes =
      table.projection?.map((_, axis) => value`parameters[${axis}]`) ?? distancesOf(this.stored);
  }

  routines(): Routine[] {
    const { contests, lists } = this.table;
    return [
      this.search(),
      this.leaf(),
      this.rowValue("plane"),
      this.rowValue("law"),
      ...(contests ? [this.winner(contests), this.costOf()] : []),
      ...(lists ? [this.nearestLaw(), this.excess()] : []),
    ];
  }

  private search(): Routine {
    const { table, stored, point, detours } = this;
    const { lastLink, laws } = this.layout;
    const walk = value`leaf(roots[combination], ${point})`;
    const detouring = block`
      index link = ${walk};
      if (link > ${lastLink}) { link -= ${lastLink + 1}; status = 1; }`;
    const ofTree = block`${detours && detouring} index law = ${this.lawAt(detours ? value`link` : walk)};`;
    return routine`
      inline int search(int status, array parameters, array outputs) {
        index combination = 0;
        ${stored.parameters.map(({ values }, index) => values && numbering(values, index))}
        ${projecting(stored)}
        ${this.mirroring()}
        ${table.runs ? this.bestRun(table.runs[0], this.lawAt(walk)) : ofTree}
        if (law >= ${stored.laws.length}) return ${NO_ANSWER};
        // Nothing is written until all is read, so the two arrays may overlap.
        index first = law * ${stored.outputs.length * laws.stride};
        ${stored.outputs.map((_, index) => this.output(index))}
        ${stored.outputs.map((_, index) => block`outputs[${index}] = ${`output${index}`};`)}
        return status;
      }`;
  }

  /** The number of the law at the link to a leaf. Any from the count of the laws up means "outside". */
  private lawAt(link: Value): Value {
    const { nodes, contests, lists } = this.table;
    if (contests?.length) return value`winner(${link}, ${this.point}) - ${nodes.length}`;
    if (lists?.length) return value`nearest_law(${link}, ${this.point}) - ${nodes.length}`;
    return value`${link} - ${nodes.length}`;
  }

  /** Beyond the mirror, the image of the point is looked up. */
  private mirroring(): Statements {
    const { mirror } = this.table;
    if (mirror === undefined) return [];
    return block`
      flag is_mirrored = plane_value(${mirror * this.layout.planes.stride}, coordinates) > 0;
      real sign = opaque(is_mirrored ? -1 : 1);
      for axis in 0..${this.axes.length} unrolled coordinates[axis] *= sign;`;
  }

  /** An output of the law. That of an image is turned about the middle of its limits. */
  private output(index: number): Block {
    const limits = this.stored.outputs[index];
    const start = index > 0 ? value`first + ${index * this.layout.laws.stride}` : value`first`;
    const total = value`law_value(${start}, ${this.point})`;
    const name = `value${index}`;
    return block`
      sum ${name} = ${this.isFixed ? value`narrow(${total}, ${this.afterSlopes("law", start, 1)})` : total};
      ${this.table.mirror !== undefined && block`if (is_mirrored) ${name} = ${limits.min + limits.max} - ${name};`}
      real ${`output${index}`} = ${clampedTo(limits, value`${name}`)};`;
  }

  /** Algorithm 7.3. The inputs stand in the order of their best ranks, so the loop can stop early. */
  private bestRun(runs: readonly TableRun[], otherwise: Value): Block {
    const { outside } = this.layout;
    const [steps, none] = [runs[0].ranks.length, this.table.laws.length];
    return block`
      index law = ${none};
      index best = ${runs.length * steps};
      index inputs = combination * ${runs.length};
      for input in inputs..inputs + ${runs.length} most ${runs.length} {
        row run = runs[input * ${1 + steps}];
        if (run[${steps}] >= best) break;
        index reached = leaf(run_roots[input], ${this.point});
        if (reached > ${outside} && run[reached - ${outside}] < best) {
          best = run[reached - ${outside}];
          law = run[0];
        }
      }
      if (law == ${none}) law = ${otherwise};`;
  }

  private leaf(): Routine {
    const { nodes, runs } = this.table;
    const { outside, lastLink, treeDepth } = this.layout;
    if (nodes.length === 0)
      return routine`index leaf(index link, array parameters) { return link; }`;
    const [reading, terms] = this.termsOf("plane", value`tests[link]`);
    // In floating point, comparing with the last term saves an addition, and cannot change the outcome.
    const limit = this.isFixed ? 0 : value`-${terms[terms.length - 1]}`;
    const stepDown = block`
      ${reading}
      ${summing("value", this.isFixed ? terms : terms.slice(0, -1))}
      link = value <= ${limit} ? below[link] : above[link];`;
    if (!this.detours) {
      return routine`
        index leaf(index link, array parameters) {
          while (link < ${nodes.length}) most ${treeDepth / (1 + (runs?.[0].length ?? 0))} ${stepDown}
          return link;
        }`;
    }
    // The inner loop is the usual walk, so that a lookup with status 0 pays nothing for the detours.
    return routine`
      index leaf(index link, array parameters) {
        index mark = 0;
        while (link < ${nodes.length}) most ${treeDepth} {
          index node = link;
          while (link < ${nodes.length}) most 1 { node = link; ${stepDown} }
          // Where a test leads outside, its other side has the nearest laws.
          if (link == ${outside}) {
            link = below[node] + above[node] - ${outside};
            mark = ${lastLink + 1};
          }
        }
        return link + mark;
      }`;
  }

  /** The constant and then the terms of the row at an index, with the statement that finds its slopes. */
  private termsOf(kind: "plane" | "law", index: Value): [Block, Value[]] {
    const { format } = this.stored;
    const { isShared } = this.layout[`${kind}s`];
    const start = isShared ? value`${`${kind}_starts`}[${index}]` : index;
    const constant = isShared
      ? this.afterSlopes(kind, index, 0)
      : value`weights[${this.axes.length}]`;
    const terms = this.axes.map((axis, column) =>
      monomial(format, value`weights[${column}]`, [axis]),
    );
    return [
      block`row weights = ${isShared ? `${kind}_slopes` : `${kind}s`}[${start}];`,
      [monomial(format, constant, []), ...terms],
    ];
  }

  /** One of the numbers that follow a row's slopes: its constant, or then its shift. */
  private afterSlopes(kind: "plane" | "law", index: Value, position: number): Value {
    const { isShared } = this.layout[`${kind}s`];
    if (!isShared) return value`${`${kind}s`}[${index} + ${this.axes.length + position}]`;
    const hasShift = this.isFixed && kind === "law";
    return value`${`${kind}s`}[${hasShift ? value`${index} * 2 + ${position}` : index}]`;
  }

  private rowValue(kind: "plane" | "law"): Routine {
    const [reading, terms] = this.termsOf(kind, value`start`);
    return routine`
      inline sum ${`${kind}_value`}(index start, array parameters) {
        ${reading}
        ${summing("value", terms)}
        return value;
      }`;
  }

  /** Turns the link to a contest into that to its first law of least cost. */
  private winner(contests: NonNullable<Table["contests"]>): Routine {
    const { outside } = this.layout;
    const rivals = contests.reduce((most, { length }) => Math.max(most, length - 1), 0);
    return routine`
      index winner(index link, array parameters) {
        if (link <= ${outside}) return link;
        index best = contests[link - ${outside + 1}];
        sum least = cost_of(best, parameters);
        for entry in best + 1..contests[link - ${outside}] most ${rivals} {
          sum cost = cost_of(entry, parameters);
          if (cost >= least) continue;
          best = entry;
          least = cost;
        }
        return ${this.table.nodes.length} + entries[2 * best];
      }`;
  }

  private costOf(): Routine {
    const { format, costFrame, parameters, projection } = this.stored;
    const positions = projection ? [...projection.keys()] : realPositionsOf(parameters);
    const distances = costFrame?.map(([origin, gain], axis) => {
      const distance = value`parameters[${positions[axis]}] - ${origin}`;
      return block`real ${`distance${axis}`} = real(${gain === 1 ? distance : value`${distance} * ${gain}`});`;
    });
    const factorOn = (axis: number): Value =>
      costFrame ? value`${`distance${axis}`}` : value`parameters[${positions[axis]}]`;
    const terms = monomialsOf(positions.length).map((axes, column) =>
      monomial(format, value`weights[${column}]`, axes.map(factorOn)),
    );
    return routine`
      sum cost_of(index entry, array parameters) {
        row weights = costs[entries[2 * entry + 1] * ${terms.length}];
        ${distances}
        ${summing("value", terms)}
        return value;
      }`;
  }

  /** Turns the link to a list into that to the law of its region that the point is in, or misses least. */
  private nearestLaw(): Routine {
    const { outside, longestList } = this.layout;
    return routine`
      index nearest_law(index link, array parameters) {
        if (link <= ${outside}) return link;
        index first = lists[link - ${outside + 1}];
        index best = listed[first];
        sum least = excess(best, 0, parameters);
        for entry in first + 1..lists[link - ${outside}] most ${longestList.regions - 1} {
          if (least <= 0) break;
          index region = listed[entry];
          sum worst = excess(region, least, parameters);
          if (worst >= least) continue;
          best = region;
          least = worst;
        }
        return ${this.table.nodes.length} + regions[best + 1];
      }`;
  }

  /** By how much a point breaks the worst facet of a region. It stops once that reaches a positive `limit`. */
  private excess(): Routine {
    const { planes, longestList } = this.layout;
    return routine`
      sum excess(index region, sum limit, array parameters) {
        sum worst = 0;
        for entry in region + 2..region + 2 + regions[region] most ${longestList.facets / longestList.regions} {
          index facet = regions[entry];
          sum value = plane_value(facet / 2 * ${planes.stride}, parameters);
          sum height = facet % 2 == 0 ? value : -value;
          if (height <= worst) continue;
          worst = height;
          if (limit > 0 && worst >= limit) break;
        }
        return worst;
      }`;
  }
}

/** Adds a finite-valued parameter to the number of the combination, in which the last changes fastest. */
function numbering(values: readonly number[], index: number): Block {
  return values.reduceRight(
    (otherwise, option, position) => block`
      if (parameters[${index}] == ${option}) combination = combination * ${values.length} + ${position};
      else ${otherwise}`,
    block`return ${NO_ANSWER};`,
  );
}
