import type { Controller } from "../../runtime/controller.js";
import type { Automaton } from "../automaton/automaton.js";
import { emitArduino } from "./c/arduino.js";
import { blockOf } from "./c/block.js";
import { emitCMake } from "./c/cmake.js";
import type { Files } from "./files.js";
import { emitMatlab } from "./matlab/files.js";
import { stepOf } from "./program.js";
import { emitPython } from "./python/module.js";
import { emitFmu } from "./simulators/fmu.js";
import { emitPlecs } from "./simulators/plecs.js";
import { emitSimulink } from "./simulators/simulink.js";
import type { Target } from "./targets.js";

/** A circuit is emitted apart, since its test bench needs answers. */
type Software = Exclude<Target, "verilog">;

/** The files of some targets, by their paths. `code` has the C, which some of them wrap. */
export function emitFurtherFiles(
  targets: readonly Software[],
  code: Readonly<Record<string, string>>,
  controller: Controller,
  automaton?: Automaton,
): Files {
  const step = stepOf(controller, automaton);
  const emitters: Record<Software, () => Files> = {
    python: () => emitPython(controller, step),
    matlab: () => emitMatlab(controller, step),
    arduino: () => emitArduino(controller, step, code),
    cmake: () => emitCMake(controller, code),
    fmu: () => emitFmu(blockOf(controller, automaton), controller.name),
    simulink: () => emitSimulink(blockOf(controller, automaton)),
    plecs: () => emitPlecs(blockOf(controller, automaton)),
  };
  return Object.fromEntries(targets.flatMap((target) => Object.entries(emitters[target]())));
}
