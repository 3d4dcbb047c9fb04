import { type Controller, storedNumbersOf } from "../../runtime/controller.js";

/** The size of a table, and the narrowest integers that hold its indices. */
export interface Layout {
  /** For each coefficient of a row, the position of its parameter. */
  readonly realPositions: readonly number[];
  readonly rowLength: number;
  /** In fixed point, a row of a law ends with a shift. */
  readonly lawLength: number;
  /** The link that stands for "outside". */
  readonly outside: number;
  /** For where a plane's row starts among all their numbers. */
  readonly planeIndexBits: number;
  readonly linkBits: number;
  /** For a semi-explicit table: the inputs per combination, and the most steps that one can last. */
  readonly runCount: number;
  readonly runSteps: number;
  /** For a run's law and its ranks. */
  readonly rankBits: number;
  /** For the laws and costs of contests, and for where each contest starts. */
  readonly contestBits: number;
  /** The most planes that one lookup tests. */
  readonly depth: number;
  readonly bytes: number;
}

function bitsFor(largest: number): number {
  if (largest < 2 ** 8) return 8;
  return largest < 2 ** 16 ? 16 : 32;
}

export function layoutOf(controller: Controller): Layout {
  const { parameters, outputs, roots, runs = [], nodes, planes, laws } = controller;
  const { contests = [], costs = [] } = controller;
  const realPositions = parameters.flatMap(({ values }, position) => (values ? [] : [position]));
  const rowLength = realPositions.length + 1;
  const { format } = storedNumbersOf(controller);
  const lawLength = rowLength + Number(format === "fixed");
  const outside = nodes.length + laws.length;
  const planeIndexBits = bitsFor((planes.length - 1) * rowLength);
  const runCount = runs.at(0)?.length ?? 0;
  const runSteps = runs.at(0)?.[0].ranks.length ?? 0;
  const rankBits = bitsFor(Math.max(laws.length, runCount * runSteps));
  const lastLink = outside + runSteps + contests.length;
  const linkBits = bitsFor(lastLink);
  const entryCount = contests.flat().length;
  const contestBits = bitsFor(Math.max(laws.length, entryCount));

  const heights = new Int32Array(lastLink + 1);
  for (let node = nodes.length - 1; node >= 0; node--) {
    const [, below, above] = nodes[node];
    heights[node] = 1 + Math.max(heights[below], heights[above]);
  }
  const depth = roots.reduce((deepest, root, combination) => {
    const ofRuns = (runs.at(combination) ?? []).reduce((sum, run) => sum + heights[run.root], 0);
    return Math.max(deepest, ofRuns + heights[root]);
  }, 0);

  const realCount =
    planes.length * rowLength + laws.length * outputs.length * lawLength + costs.flat().length;
  const bitsPerRoot = linkBits + runCount * (linkBits + (1 + runSteps) * rankBits);
  const indexBits = nodes.length * (planeIndexBits + 2 * linkBits) + roots.length * bitsPerRoot;
  const contestIndices = contests.length > 0 ? contests.length + 1 + 2 * entryCount : 0;
  return {
    realPositions,
    rowLength,
    lawLength,
    outside,
    planeIndexBits,
    linkBits,
    runCount,
    runSteps,
    rankBits,
    contestBits,
    depth,
    bytes: realCount * (format === "f64" ? 8 : 4) + (indexBits + contestIndices * contestBits) / 8,
  };
}

/** All the constants of a lookup, those of its recovery table included. */
export function tableBytesOf(controller: Controller): number {
  return (
    layoutOf(controller).bytes + (controller.recovery ? layoutOf(controller.recovery).bytes : 0)
  );
}

/** The most planes that one lookup tests, in the table and then in its recovery table. */
export function lookupDepthOf(controller: Controller): number {
  return (
    layoutOf(controller).depth + (controller.recovery ? layoutOf(controller.recovery).depth : 0)
  );
}

/** A model with a step function alone has none. */
export function hasTable({ outputs }: Pick<Controller, "outputs">): boolean {
  return outputs.length > 0;
}

/** For each coefficient of a cost, the real parameters that it multiplies. */
export function monomialsOf(realCount: number): number[][] {
  const axes = Array.from({ length: realCount }, (_, axis) => axis);
  return [
    [],
    ...axes.flatMap((first) => [[first], ...axes.slice(first).map((second) => [first, second])]),
  ];
}

/** Where each contest's entries start in the list of all of them; one more number ends the last. */
export function contestStarts({ contests = [] }: Controller): number[] {
  const starts = [0];
  for (const { length } of contests) starts.push(starts[starts.length - 1] + length);
  return starts;
}
