import { loadModel } from "../dist/compiler/index.js";
import { OnlineProblem } from "../dist/compiler/oracle/online-problem.js";
import { checkOf } from "../dist/compiler/forms/index.js";
import { createEvaluator } from "../dist/runtime/index.js";
import { compileOnce, print, typicalCompile } from "./compile.js";
import { CONVERTER, microsecondsPer, reportTarget } from "./measure.js";

const MOST_SECONDS = 5;
const MOST_MEGABYTES = 500;

/** The default compile against its limits, and its table beside the on-line solver. */
export async function benchConverter(): Promise<boolean> {
  const typical = typicalCompile(CONVERTER, 5);
  const { seconds, megabytes } = typical;
  print("converter", typical);

  const points = checkOf(typical.controller)
    .samples(3000, 1)
    .map(({ parameters }) => parameters);
  const evaluate = createEvaluator(typical.controller);
  const outputs = new Float64Array(1);
  const lookup = microsecondsPer(points, 101, (point) => evaluate(point, outputs));
  const problem = new OnlineProblem(await loadModel(CONVERTER));
  const online = microsecondsPer(
    points.filter((_, index) => index % 20 === 0),
    3,
    (point) => problem.solve(point),
  );
  problem.dispose();
  console.log(
    `  a lookup takes ${lookup.toFixed(2)} µs and the MILP in HiGHS ${online.toFixed(0)} µs: ${(online / lookup).toFixed(0)}×`,
  );
  console.log(
    `  the whole compile takes as long as ${((1e6 * seconds) / online).toFixed(0)} of those MILPs`,
  );
  return reportTarget(
    `within ${MOST_SECONDS} s and ${MOST_MEGABYTES} MB`,
    seconds <= MOST_SECONDS && megabytes <= MOST_MEGABYTES,
  );
}

/** On the ranges of the thesis, whose numbers of regions they are compared with. */
export function benchLargerConverters(): void {
  for (const settings of [
    ["nu=5", "horizon=2"],
    ["nu=3", "horizon=3"],
    ["nu=5", "horizon=3"],
  ]) {
    print(
      `converter, ${settings.join(" ")}`,
      compileOnce(CONVERTER, [...settings, "ranges=thesis"]),
    );
  }
}
