import { identifierOf } from "../dist/compiler/emit/source-text.js";
import { compile, emitFiles, loadModel } from "../dist/compiler/index.js";
import { type Footprint, footprintOn, hasEmulator } from "./cortex-m/emulator.js";
import { linearScanOf } from "./cortex-m/linear-scan.js";
import {
  converterCalls,
  driveCalls,
  pointsInEveryLeaf,
  stepCallsOf,
} from "./cortex-m/step-calls.js";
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

export function printFootprint(label: string, { instructions, flashBytes }: Footprint): void {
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
    const calls = stepCallsOf(automaton, single, callsOf(single));
    const step = footprintOn("Cortex-M4F", calls);
    const lookup = footprintOn("Cortex-M4F", {
      files: emitFiles(single),
      name: identifierOf(name),
      rows,
    });
    const scan = footprintOn("Cortex-M4F", { files: linearScanOf(automaton), name: "scan", rows });
    const speedUp = scan.instructions / lookup.instructions;

    console.log(`${name}, over its ${rows.length} paths`);
    printFootprint("step, f32 on Cortex-M4F", step);
    printFootprint(
      "the same without fused operations",
      footprintOn("Cortex-M4F", calls, ["-ffp-contract=off"]),
    );
    printFootprint(
      "step, fixed on Cortex-M3",
      footprintOn("Cortex-M3", stepCallsOf(automaton, fixed, callsOf(fixed))),
    );
    printFootprint("lookup alone, f32", lookup);
    printFootprint(`linear scan, f32 (${speedUp.toFixed(1)}×)`, scan);
    verdicts.push(
      reportTarget(
        `within ${kibibytes} KiB and ${instructions} instructions`,
        step.flashBytes <= 1024 * kibibytes && step.instructions <= instructions,
      ),
      reportTarget(
        `smaller than the scan, and at least ${overScan}× as fast`,
        speedUp >= overScan && lookup.flashBytes < scan.flashBytes,
      ),
    );
  }
  return verdicts.every(Boolean);
}
