import type { CoreName } from "../dist/compiler/chip/cores.js";
import { type Footprint, footprintOf } from "../dist/compiler/chip/footprint.js";
import { compile, type Controller, loadModel } from "../dist/compiler/index.js";
import { countsOn, hasEmulator, lookupCallsOf } from "./cortex-m/emulator.js";
import { linearScanOf } from "./cortex-m/linear-scan.js";
import { converterCalls, driveCalls, pointsInEveryLeaf } from "./cortex-m/step-calls.js";
import { modelFile, reportTarget } from "./measure.js";

const TARGETS = [
  {
    name: "buck-converter",
    callsOf: converterCalls,
    kibibytes: 32,
    instructions: 600,
    overScan: 1,
  },
  { name: "dtc-feasibility", callsOf: driveCalls, kibibytes: 96, instructions: 800, overScan: 20 },
];

export function printFootprint(
  label: string,
  { instructions = NaN, flashBytes }: Pick<Footprint, "instructions" | "flashBytes">,
): void {
  console.log(`  ${label}: at most ${instructions} instructions, ${flashBytes} bytes of flash`);
}

/** The emitted C on emulated cores, and beside a scan of the unmerged regions. */
export async function benchFirmware(): Promise<boolean> {
  if (!hasEmulator())
    return reportTarget("arm-none-eabi-gcc and qemu-system-arm are installed", false);
  const verdicts: boolean[] = [];
  for (const { name, callsOf, kibibytes, instructions, overScan } of TARGETS) {
    const automaton = await loadModel(modelFile(name));
    const { controller: single } = await compile(automaton, { number: "f32", jobs: 2 });
    const { controller: fixed } = await compile(automaton, { number: "fixed", jobs: 2 });
    const rows = pointsInEveryLeaf(single);
    const stepOn = (core: CoreName, controller: Controller, flags: string[] = []): Footprint =>
      footprintOf(core, controller, automaton, { given: callsOf(controller), flags });
    const step = stepOn("cortex-m4f", single);
    const ofLookup = lookupCallsOf(single, rows);
    const lookup = countsOn("cortex-m4f", ofLookup);
    const scan = countsOn("cortex-m4f", {
      ...ofLookup,
      files: linearScanOf(automaton),
      name: "scan",
    });
    const speedUp = scan.instructions / lookup.instructions;

    console.log(`${name}, over its ${rows.length} paths`);
    printFootprint("step, f32 on Cortex-M4F", step);
    printFootprint(
      "the same without fused operations",
      stepOn("cortex-m4f", single, ["-ffp-contract=off"]),
    );
    printFootprint("step, fixed on Cortex-M3", stepOn("cortex-m3", fixed));
    printFootprint("lookup alone, f32", lookup);
    printFootprint(`linear scan, f32 (${speedUp.toFixed(1)}×)`, scan);
    verdicts.push(
      reportTarget(
        `within ${kibibytes} KiB and ${instructions} instructions`,
        step.flashBytes <= 1024 * kibibytes && Number(step.instructions) <= instructions,
      ),
      reportTarget(
        `smaller than the scan, and at least ${overScan}× as fast`,
        speedUp >= overScan && lookup.flashBytes < scan.flashBytes,
      ),
    );
  }
  return verdicts.every(Boolean);
}
