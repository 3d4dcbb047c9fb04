// Lets ngspice solve a circuit. Each period is one short run, which starts where the last has ended, since only then
// does the controller know its next pulses. The deck has numbers alone, and none of the user's text.
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import {
  type Circuit,
  type CircuitPoint,
  type CircuitSimulator,
  type Element,
  GROUND,
  nodesOf,
  type Pulse,
} from "../automaton/circuit.js";
import type { Network } from "../circuit/network.js";
import { closedAt, edgesOf, switchedCircuitsOf } from "../circuit/switched.js";
import { dot } from "../solvers/subspaces.js";
import { InputError } from "../support/diagnostics.js";
import { indicesWhere } from "../support/lists.js";
import { NGSPICE, runProgram } from "../support/programs.js";

/** A gate moves within this share of the period, and the longest step is this one. */
const [EDGE, LONGEST_STEP] = [1e-5, 1 / 200];
/** ngspice needs a resistance in a switch, and a law for a diode that is a straight line. */
const [LEAST_RESISTANCE, OPEN_RESISTANCE, SHARP_JUNCTION] = [1e-5, 1e8, { is: 1e-9, n: 0.01 }];
/** Beside the switching instants, so many points of a period are kept. */
const KEPT_POINTS = 16;
const LETTERS = {
  resistor: "R",
  inductor: "L",
  capacitor: "C",
  voltage: "V",
  current: "I",
  switch: "S",
  diode: "D",
};

/** Its files go into `folder`. */
export function ngspiceIn(folder: string): CircuitSimulator {
  return (circuit, period) => {
    const circuitFor = switchedCircuitsOf(circuit, period);
    const [deck, results] = ["period.cir", "period.txt"];
    return (start, values, pulses) => {
      const switched = circuitFor(values);
      const { network } = switched;
      const { mode, variables } = switched.settled(
        closedAt(pulses, 0),
        network.variablesAt(start, values),
      );
      const { currents, voltages, nodeVoltages } = mode.equations;
      const writer = new DeckWriter(network.circuit, period);
      const lines = circuit.elements.flatMap((element, at) =>
        writer.linesOf({ ...element, value: values[at] }, at, {
          initial: dot((element.kind === "inductor" ? currents : voltages)[at], variables),
          pulse: pulses.find((pulse) => pulse.element === at),
        }),
      );
      writeFileSync(
        join(folder, deck),
        writer.deckOf(
          lines,
          nodeVoltages.map((row) => dot(row, variables)),
          results,
        ),
      );
      rmSync(join(folder, results), { force: true });
      const log = runProgram(NGSPICE, ["--batch", "--no-spiceinit", deck], {
        cwd: folder,
        mayFail: true,
      });
      const points = pointsIn(join(folder, results), network, period);
      if (!((points.at(-1)?.share ?? 0) > 1 - EDGE))
        throw new InputError(
          `ngspice could not solve a period of the circuit. It says: ${log.match(/^.*(error|too small).*$/im)?.[0] ?? log}`,
          { file: circuit.file },
        );
      return thinned(points, edgesOf(pulses));
    };
  };
}

class DeckWriter {
  private readonly nodes: readonly string[];

  constructor(
    private readonly circuit: Circuit,
    private readonly period: number,
  ) {
    this.nodes = nodesOf(circuit);
  }

  linesOf(
    { kind, from, to, value, resistance = 0, junction }: Element,
    at: number,
    { initial, pulse }: { initial: number; pulse?: Pulse },
  ): string[] {
    const [first, second] = [from, to].map((node) =>
      node === GROUND ? node : `n${this.nodes.indexOf(node)}`,
    );
    const line = `${LETTERS[kind]}${at} ${first} ${second}`;
    const ohms = Math.max(resistance, LEAST_RESISTANCE);
    if (kind === "inductor" || kind === "capacitor") return [`${line} ${value} ic=${initial}`];
    if (kind === "switch")
      return [
        `${line} g${at} 0 m${at}`,
        `.model m${at} sw(ron=${ohms} roff=${OPEN_RESISTANCE} vt=0.5)`,
        `Vg${at} g${at} 0 pwl(${this.gateOf(pulse ? [pulse] : [])})`,
      ];
    if (kind !== "diode") return [`${line} ${value}`];
    const law = Object.entries(junction ?? { ...SHARP_JUNCTION, rs: ohms }).map(
      ([key, number]) => `${key}=${number}`,
    );
    const model = `.model m${at} d(${law.join(" ")})`;
    return junction
      ? [`${line} m${at}`, model]
      : [`D${at} ${first} k${at} m${at}`, `Vk${at} k${at} ${second} ${value}`, model];
  }

  deckOf(lines: readonly string[], voltages: readonly number[], results: string): string {
    const { circuit, period, nodes } = this;
    const saved = [
      ...nodes.map((_, at) => `v(n${at})`),
      ...inductorsOf(circuit).map((at) => `i(L${at})`),
    ];
    return [
      "One period",
      ...lines,
      ...circuit.couplings.map(
        ({ windings, factor }, at) => `K${at} L${windings[0]} L${windings[1]} ${factor}`,
      ),
      ...voltages.map((voltage, at) => `.ic v(n${at})=${voltage}`),
      ".options method=gear reltol=1e-4",
      ".control",
      "set wr_singlescale",
      "set numdgt=12",
      `tran ${LONGEST_STEP * period} ${period} 0 ${LONGEST_STEP * period} uic`,
      `wrdata ${results} ${saved.join(" ")}`,
      "quit",
      ".endc",
      ".end\n",
    ].join("\n");
  }

  private gateOf(pulses: readonly Pulse[]): string {
    const edges = edgesOf(pulses).slice(0, -1);
    const isResolved = edges.every(
      (edge) => Math.min(edge, 1 - edge, Math.abs(edge - 1 / 2)) > EDGE,
    );
    const shares = isResolved
      ? [0, ...edges.flatMap((edge) => [edge - EDGE / 2, edge + EDGE / 2]), 1]
      : [0, 1];
    return shares
      .map(
        (share) => `${share * this.period} ${closedAt(pulses, isResolved ? share : 1 / 4).length}`,
      )
      .join(" ");
  }
}

function inductorsOf({ elements }: Circuit): number[] {
  return indicesWhere(elements, ({ kind }) => kind === "inductor");
}

function pointsIn(
  file: string,
  { circuit, nodes, states, storage }: Network,
  period: number,
): CircuitPoint[] {
  const inductors = inductorsOf(circuit);
  const lines = existsSync(file) ? readFileSync(file, "utf8").trim().split("\n") : [];
  return lines.map((line) => {
    const [time, ...numbers] = line.trim().split(/\s+/).map(Number);
    const [voltages, currents] = [numbers.slice(0, nodes.length), numbers.slice(nodes.length)];
    const stateOf = (element: number): number => {
      const { kind, from, to } = circuit.elements[element];
      const turns = storage.turns[storage.owners.indexOf(element)];
      const [high, low] = [from, to].map((node) => voltages[nodes.indexOf(node)] ?? 0);
      return kind === "capacitor"
        ? high - low
        : dot(
            inductors.map((winding) => turns[winding]),
            currents,
          );
    };
    return {
      share: time / period,
      states: states.map(({ element }) => stateOf(element)),
      voltages,
    };
  });
}

/** The points on both sides of each edge, and some between. The last ends the period exactly. */
function thinned(points: readonly CircuitPoint[], edges: readonly number[]): CircuitPoint[] {
  const marks = [
    0,
    ...edges.flatMap((edge) => [edge - EDGE, edge + EDGE]),
    ...Array.from({ length: KEPT_POINTS }, (_, at) => at / KEPT_POINTS),
  ];
  const kept = new Set(marks.map((mark) => points.find(({ share }) => share > mark)));
  const last = points[points.length - 1];
  return [
    ...points.filter((point) => kept.has(point) && point.share < 1 - EDGE),
    { ...last, share: 1 },
  ];
}
