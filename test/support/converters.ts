// Netlists of the basic converters, and their steady states in ngspice.
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { valuesOf } from "../../dist/compiler/automaton/evaluation.js";
import { automatonOf, scratch } from "./tools.js";

export const PERIOD = 10e-6;

/** Each has the source V1 and the gate g. `loads` give continuous and discontinuous conduction. */
export const CONVERTERS = {
  buck: {
    stage: "S1 in sw g 0 sw\nD1 0 sw dd\nL1 sw a 100u\nRL a out 0.1\nC1 out 0 20u",
    ranges: { L1: [0, 4], C1: [0, 24] },
    loads: [5, 150],
  },
  boost: {
    stage: "L1 in a 100u\nRL a sw 0.1\nS1 sw 0 g 0 sw\nD1 sw out dd\nC1 out b 10u\nRC b 0 0.05",
    ranges: { L1: [0, 5], C1: [0, 100] },
    loads: [30, 400],
  },
  "buck-boost": {
    stage: "S1 in sw g 0 sw\nL1 sw a 100u\nRL a 0 0.1\nD1 out sw dd\nC1 out 0 15u",
    ranges: { L1: [0, 5], C1: [-60, 0] },
    loads: [10, 200],
  },
  Ćuk: {
    stage:
      "L1 in a 200u\nRL a sw 0.4\nS1 sw 0 g 0 sw\nC1 sw k 5u\nD1 k 0 dd\nL2 k b 150u\nRM b out 0.4\nC2 out 0 10u",
    ranges: { L1: [-1, 4], L2: [-4, 1], C1: [0, 90], C2: [-60, 0] },
    loads: [10, 200],
  },
  SEPIC: {
    stage:
      "L1 in a 200u\nRL a sw 0.4\nS1 sw 0 g 0 sw\nC1 sw k 5u\nD1 k out dd\nL2 k b 150u\nRM b 0 0.4\nC2 out 0 15u",
    ranges: { L1: [-1, 4], L2: [-4, 1], C1: [0, 40], C2: [0, 60] },
    loads: [10, 200],
  },
  flyback: {
    stage: "L1 in sw 200u\nL2 0 k 50u\nK1 L1 L2 1\nS1 sw 0 g 0 sw\nD1 k out dd\nC1 out 0 30u",
    ranges: { L1: [0, 3], C1: [0, 30] },
    loads: [4, 100],
  },
};

export function netlistOf(stage, load, duty = 0.4) {
  return `A converter
V1 in 0 24
${stage}
R1 out 0 ${load}
Vg g 0 PULSE(0 1 0 1n 1n ${duty * PERIOD - 1e-9} ${PERIOD})
.model sw SW(Ron=30m Roff=100Meg Vt=0.5)
.model dd D(IS=1n N=1.2 RS=20m)
`;
}

/** A plant from a netlist, with the duty cycle d on S1. `more` gets the model and its circuit. */
export function plantOf(netlist, options, more = () => {}) {
  const file = join(scratch({ "plant.cir": netlist }), "plant.cir");
  return automatonOf((m) => {
    m.period(PERIOD);
    m.input("d", { range: [0, 0.9] });
    more(m, m.circuit(file, { closed: { S1: "d" }, ...options }));
  });
}

/** The states and the outputs by name, after some periods of the model's own equations. */
export function after({ nodes, states, outputs }, input, periods, start = {}) {
  let state = states.map(({ name, nominal }) => start[name] ?? nominal ?? 0);
  for (let step = 0; step < periods; step++) {
    const values = valuesOf(nodes, { step: 0, state, input });
    state = states.map(({ next }) => values[next.node]);
  }
  const values = valuesOf(nodes, { step: 0, state, input });
  return Object.fromEntries([
    ...states.map(({ name }, at) => [name, state[at]]),
    ...outputs.map(({ name, node }) => [name, values[node]]),
  ]);
}

/** The means of some expressions of ngspice over the last of so many periods, from rest. */
export function meansInNgspice(netlist, expressions, periods) {
  const [from, to] = [(periods - 1) * PERIOD, periods * PERIOD];
  const measures = expressions.map(
    (text, at) => `let x${at} = ${text}\nmeas tran m${at} avg x${at} from=${from} to=${to}`,
  );
  const deck = `${netlist}.options method=gear reltol=1e-4\n.control\ntran ${PERIOD / 50} ${to} ${from - PERIOD} ${PERIOD / 50} uic\n${measures.join("\n")}\nquit\n.endc\n.end\n`;
  const { stdout } = spawnSync("ngspice", ["-b", "deck.cir"], {
    cwd: scratch({ "deck.cir": deck }),
    encoding: "utf8",
  });
  return expressions.map((_, at) =>
    Number(new RegExp(`^m${at}\\s*=\\s*(\\S+)`, "m").exec(stdout)?.[1]),
  );
}
