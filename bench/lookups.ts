// The worst lookup of large tables on a Cortex-M4F, beside that of ParametricDAQP.jl 0.6.1, which was counted separately.
import { checkOf } from "../dist/compiler/forms/index.js";
import { compile, loadModel } from "../dist/compiler/index.js";
import { caseFile, hasCases } from "./cases.js";
import { countsOn, hasEmulator, lookupCallsOf } from "./cortex-m/emulator.js";
import { reportTarget } from "./measure.js";

/** Each case, the peer's most instructions, and the kB of flash allowed: the last release's, or half the peer's. */
const CASES = [
  ["aircraft-m2", 1790, 100],
  ["chain8-n3", 1554, 32],
  ["chain12-n3", 2744, 77],
  ["aircraft-m3", 3354, 940],
  ["quadrotor-n2", 2130, 925],
] as const;
const POINTS = 1000;

export async function benchLookups(): Promise<boolean> {
  if (!hasCases()) return false;
  if (!hasEmulator())
    return reportTarget("arm-none-eabi-gcc and qemu-system-arm are installed", false);
  const verdicts: boolean[] = [];
  for (const [name, mostInstructions, mostKilobytes] of CASES) {
    const automaton = await loadModel(caseFile(`wide/${name}.json`));
    const { controller, summary } = await compile(automaton, { number: "f32", jobs: 2 });
    const deepest = checkOf(controller).slowPoints?.(POINTS) ?? [];
    const spread = checkOf(controller)
      .samples(POINTS, 1, [])
      .map(({ parameters }) => parameters);
    const { instructions, flashBytes } = countsOn(
      "cortex-m4f",
      lookupCallsOf(controller, [...deepest, ...spread]),
    );
    const kilobytes = Math.round(flashBytes / 1000);
    console.log(
      `${name}: depth ${summary.tree.depth}, ${kilobytes} kB, at most ${instructions} instructions`,
    );
    verdicts.push(
      reportTarget(
        `at most the peer's ${mostInstructions} instructions`,
        instructions <= mostInstructions,
      ),
      reportTarget(`at most ${mostKilobytes} kB`, kilobytes <= mostKilobytes),
    );
  }
  return verdicts.every(Boolean);
}
