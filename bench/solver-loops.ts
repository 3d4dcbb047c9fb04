// The solver form in closed loop on a Cortex-M4F: the warm start, the sphere decoder, and the stages of a home battery.
import { readFileSync } from "node:fs";
import { Matrix, solve } from "ml-matrix";
import { countedCodeOf } from "../dist/compiler/chip/calls.js";
import { effortMeterOf } from "../dist/compiler/forms/solving/search.js";
import { type Automaton, compile, type Controller, loadModel } from "../dist/compiler/index.js";
import { emittedStepOf } from "../dist/compiler/simulation/emitted-controller.js";
import { type Dynamics, dynamicsOf } from "../dist/compiler/verify/trial-loops.js";
import { caseFile, hasCases } from "./cases.js";
import { compileOnce } from "./compile.js";
import { type Counts, countsOn, hasEmulator, lookupCallsOf } from "./cortex-m/emulator.js";
import { reportTarget } from "./measure.js";

const SINGLE = { form: "solver", number: "f32" } as const;
/** From ../shared/design.md: the instructions of DAQP with a warm start, and of a plain sphere decoder. */
const DAQP = { whileActive: 33_000, afterFirst: 68_000 };
/** The design does not give its loop. From this offset of the position, 9 % of the steps have active limits, as there. */
const START = [0.62, 0.62, 0.62];
/** Each weight gives about 300 Hz. The last search is capped to fit a period of 100 µs. */
const DECODERS = [
  { horizon: 5, weight: 0.03, plain: 23_000, thd: 7.9 },
  { horizon: 10, weight: 0.021, plain: 380_000, thd: 7 },
  { horizon: 10, weight: 0.021, nodes: 1300, plain: 380_000, thd: 7 },
  { horizon: 5, weight: 0.026, nodes: 90, plain: 24_000, thd: 7.9 },
];
/** The samples in a cycle of the grid. Then the cycles that are left out, measured, and run in the emulator. */
const [CYCLE, SETTLING, MEASURED, COUNTED] = [200, 2, 20, 3];

interface Sample {
  /** The state of the step function, and then its measurements. */
  readonly row: readonly number[];
  readonly state: readonly number[];
  readonly commands: readonly number[];
  readonly status: number;
}

export async function benchSolverLoops(): Promise<boolean> {
  if (!hasCases()) return false;
  if (!hasEmulator())
    return reportTarget("arm-none-eabi-gcc and qemu-system-arm are installed", false);
  const verdicts = [await benchWarmStart(), ...[24, 48].map(benchBattery)];
  for (const decoder of DECODERS) verdicts.push(await benchDecoder(decoder));
  return verdicts.every(Boolean);
}

function loopOf(
  automaton: Automaton,
  controller: Controller,
  start: readonly number[],
  steps: number,
  advance = dynamicsOf(automaton),
): Sample[] {
  const emitted = emittedStepOf(automaton, controller);
  const memory = emitted.init();
  let next = start;
  return Array.from({ length: steps }, () => {
    const [state, commands] = [next, new Array<number>()];
    const measurements = state.slice(0, emitted.measurementNames.length).map(Math.fround);
    const row = [...Object.values(memory), ...measurements];
    const status = emitted.step(memory, measurements, commands);
    next = advance(state, commands);
    return { row, state, commands, status };
  });
}

function stepFootprintOf(
  automaton: Automaton,
  controller: Controller,
  samples: readonly Sample[],
): Counts {
  return countsOn("cortex-m4f", {
    ...countedCodeOf(controller, automaton),
    rows: samples.map(({ row }) => row),
  });
}

/** A bare program has no plant, but shows it: the best moves after the first are those that the next state starts with. */
function plantBehind(file: string): Dynamics {
  const program = JSON.parse(readFileSync(file, "utf8")) as Record<
    "H" | "F" | "outputs",
    number[][]
  >;
  const [H, F] = [new Matrix(program.H), new Matrix(program.F)];
  const [first, last] = [program.outputs.length, H.rows - 1];
  const pushes = new Matrix(
    program.F.map((row, at) => [...row, ...program.H[at].slice(0, first)]).slice(first),
  );
  const later = solve(H.subMatrix(first, last, first, last), pushes);
  const plant = solve(solve(H, F).subMatrix(0, last - first, 0, F.columns - 1), later);
  return (state, input) => plant.mmul(Matrix.columnVector([...state, ...input])).to1DArray();
}

async function benchWarmStart(): Promise<boolean> {
  const file = caseFile("wide/quadrotor-n10.json");
  const given = await loadModel(file);
  // A step of the position takes the rates beyond the ranges of the case.
  const automaton = {
    ...given,
    states: given.states.map((state) => ({ ...state, min: -10, max: 10 })),
  };
  const { controller } = await compile(automaton, SINGLE);
  const effortAt = effortMeterOf(controller);
  const start = automaton.states.map((_, at) => START.at(at) ?? 0);
  const loop = loopOf(automaton, controller, start, 100, plantBehind(file));
  const isActive = ({ state, status }: Sample): boolean =>
    status === 0 && effortAt(state).iterations > 0;
  const [active, later] = [loop.filter(isActive), loop.slice(1)];
  const cold = countsOn(
    "cortex-m4f",
    lookupCallsOf(
      controller,
      active.map(({ state }) => state),
    ),
  );
  const [{ meanInstructions }, { instructions }] = [active, later].map((samples) =>
    stepFootprintOf(automaton, controller, samples),
  );
  return reportTarget(
    `quadrotor-n10 in the ${active.length} steps with active limits: ${meanInstructions} instructions on average, and ${instructions} at most after a first step, ` +
      `against DAQP's ${DAQP.whileActive} and ${DAQP.afterFirst}; from cold ${cold.meanInstructions} and ${cold.instructions}`,
    meanInstructions <= DAQP.whileActive && instructions <= DAQP.afterFirst,
  );
}

async function benchDecoder({
  horizon,
  weight,
  nodes,
  plain,
  thd,
}: (typeof DECODERS)[number]): Promise<boolean> {
  const automaton = {
    ...(await loadModel(caseFile("plants/direct-current.ts"), { horizon, weight })),
    mostNodes: nodes,
  };
  const { controller } = await compile(automaton, SINGLE);
  const all = loopOf(
    automaton,
    controller,
    [1, 0, 1, 0, 1, 0, 0, 0, 0],
    (SETTLING + MEASURED) * CYCLE,
  );
  const samples = all.slice(SETTLING * CYCLE);
  const meanOf = (valueOf: (sample: Sample, at: number) => number): number =>
    samples.reduce((sum, sample, at) => sum + valueOf(sample, at), 0) / samples.length;
  const turned =
    (sign: number) =>
    ({ state: [alpha, beta, cosine, sine] }: Sample): number =>
      sign > 0 ? alpha * cosine + beta * sine : beta * cosine - alpha * sine;
  const fundamental = Math.hypot(meanOf(turned(1)), meanOf(turned(-1)));
  const distortion =
    100 * Math.sqrt(meanOf(({ state }) => state[0] ** 2 + state[1] ** 2) / fundamental ** 2 - 1);
  const changes = meanOf(({ state, commands }) =>
    commands.reduce((sum, leg, at) => sum + Math.abs(leg - state[6 + at]), 0),
  );
  const { instructions, meanInstructions, flashBytes } = stepFootprintOf(
    automaton,
    controller,
    samples.slice(0, COUNTED * CYCLE),
  );
  return reportTarget(
    `direct-current at N = ${horizon}${nodes ? ` and ${nodes} nodes` : ""}: THD ${distortion.toFixed(2)} % at ${((changes * 50 * CYCLE) / 12).toFixed(0)} Hz, of at most ${thd}; ` +
      `${instructions} instructions at most, of ${plain / 2}; ${meanInstructions} on average; ${(100 * meanOf(({ status }) => Number(status === 3))).toFixed(1)} % capped; ${flashBytes} bytes of flash`,
    distortion <= thd && instructions <= plain / 2,
  );
}

function benchBattery(hours: number): boolean {
  const flags = ["--form", "solver", "--number", "f32", "--set", `hours=${hours}`];
  const { seconds, controller, summary } = compileOnce(
    caseFile("plants/battery.ts"),
    [],
    undefined,
    undefined,
    flags,
  );
  const { point = [], stackBytes = NaN } = summary.solver ?? {};
  const { instructions, flashBytes } = countsOn("cortex-m4f", lookupCallsOf(controller, [point]));
  return reportTarget(
    `battery over ${hours} hours: ${seconds.toFixed(1)} s, of at most 10; ${stackBytes} bytes of stack, of at most 32768; ${flashBytes} of flash; ${instructions} instructions at its worst case`,
    seconds <= 10 && stackBytes <= 32_768,
  );
}
