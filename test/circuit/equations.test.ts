// The equations of circuits, against ones that are written by hand.
import { join } from "node:path";
import { compile, emitFiles } from "mpc-compile";
import { describe, expect, test } from "vitest";
import { formulaGroupsOf } from "../../compiler/report/problem/problem-part.js";
import { after, CONVERTERS, netlistOf, PERIOD, plantOf } from "../support/converters.js";
import { integrated } from "../support/nonlinear.js";
import { automatonOf, expectVerified, scratch } from "../support/tools.js";

const IDEAL = "\n.model sw SW(Ron=0)\n.model dd D(Vfwd=0)";
const BRIDGE = "title\nV1 in 0 24\nS1 in sw g 0 sw\nS2 sw 0 h 0 sw";
const LEG = { S1: "d", S2: "1 - d" };
const near = (values, digits = 7) =>
  Object.fromEntries(
    Object.entries(values).map(([name, value]) => [name, expect.closeTo(value, digits)]),
  );

function modelOf(netlist, describeWith) {
  const file = join(scratch({ "plant.cir": netlist + IDEAL }), "plant.cir");
  return automatonOf((m) => {
    m.period(PERIOD);
    describeWith(m, file);
  });
}

describe("the average", () => {
  const buck = ([i, v], d, vs, load) => [(d * vs - v) / 100e-6, (i - v / load) / 20e-6];

  test("of a synchronous buck is linear, and capacitors in parallel and inductors in series are reduced", () => {
    const netlist = `${BRIDGE}\nC0 in 0 1m\nL1 sw a 30u\nL2 a out 70u\nC1 out 0 15u\nC2 0 out 5u\nR1 out 0 5${IDEAL}`;
    const ranges = { L1: [-5, 5], L2: [-5, 5], C1: [0, 24], C2: [-24, 0] };
    const plant = plantOf(netlist, { ranges, closed: LEG }, (m) => m.output`second = vC2 + iL2`);
    expect(plant.nodes.some(({ kind }) => kind === "smooth" || kind === "flow")).toBe(false);
    const [iL1, vC1] = integrated((x) => buck(x, 0.3, 24, 5), [1, 4], 3 * PERIOD);
    expect(after(plant, [0.3], 3, { iL1: 1, vC1: 4 })).toEqual(
      near({ iL1, vC1, second: iL1 - vC1 }),
    );
  });

  test("follows a source and two resistors that are parameters", () => {
    const netlist = `${BRIDGE}\nL1 sw out 100u\nC1 out 0 20u\nR1 out a 5\nR2 a 0 5${IDEAL}`;
    const plant = plantOf(netlist, {
      ranges: { L1: [-5, 5], C1: [0, 24], V1: [10, 30], R1: [1, 50], R2: [1, 50] },
      closed: LEG,
    });
    const given = { V1: 17, R1: 2, R2: 31 };
    const [iL1, vC1] = integrated((x) => buck(x, 0.3, 17, 33), [1, 4], 3 * PERIOD);
    expect(after(plant, [0.3], 3, { iL1: 1, vC1: 4, ...given })).toEqual(
      near({ iL1, vC1, ...given }, 6),
    );
  });

  test("gives the ripple of a current, and what a sensor reads at the sample", () => {
    const netlist = `${BRIDGE}\nL1 sw out 100u\nC1 out 0 20u\nR1 out 0 5${IDEAL}`;
    const plant = plantOf(
      netlist,
      { ranges: { L1: [-5, 5], C1: [0, 24] }, closed: LEG },
      (m, circuit) => {
        m.output`ripple = ${circuit.ripple("L1")}`;
        m.output`mean = ${circuit.voltage("in", "sw")}`;
        m.output`sampled = ${circuit.sampled.voltage("in", "sw")}`;
      },
    );
    expect(after(plant, [0.25], 1)).toMatchObject(
      near({ ripple: (18 * 0.25 * PERIOD) / 100e-6 / 2, mean: 18, sampled: 24 }),
    );
  });

  test("of a three-phase bridge on a star has two states", () => {
    const legs = ["a", "b", "c"].map(
      (leg) =>
        `S${leg} in ${leg} g 0 sw\nS${leg}n ${leg} 0 g 0 sw\nL${leg} ${leg} r${leg} 1m\nR${leg} r${leg} star 2`,
    );
    const plant = modelOf(`title\nV1 in 0 300\n${legs.join("\n")}`, (m, file) => {
      for (const leg of "abc") m.input(leg, { range: [0, 1] });
      const closed = Object.fromEntries(
        [..."abc"].flatMap((leg) => [
          [`S${leg}`, leg],
          [`S${leg}n`, `1 - ${leg}`],
        ]),
      );
      m.circuit(file, { ranges: { La: [-80, 80], Lb: [-80, 80], Lc: [-80, 80] }, closed });
      m.output`third = iLc`;
    });
    const perDuty = 150 * (1 - Math.exp(-2000 * PERIOD));
    expect(after(plant, [0.9, 0.2, 0.4], 1)).toEqual(
      near({ iLa: 0.4 * perDuty, iLb: -0.3 * perDuty, third: -0.1 * perDuty }),
    );
  });

  test("of a forward converter has its reset winding in discontinuous conduction", () => {
    const stage =
      "L1 in sw 1m\nL2 s 0 250u\nL3 0 r 1m\nK1 L1 L2 L3 1\nS1 sw 0 g 0 sw\nD1 s k dd\nD2 0 k dd\nD3 r in dd\nL4 k out 100u\nC1 out 0 10u";
    const plant = plantOf(
      `title\nV1 in 0 24\n${stage}\nR1 out 0 3${IDEAL.replace("Vfwd=0", "Ron=1u")}`,
      { ranges: { L1: [0, 0.3], L4: [0, 4], C1: [0, 12] } },
    );
    expect(after(plant, [0.3], 400)).toEqual(near({ iL1: 0.072 * 0.3, iL4: 1.2, vC1: 3.6 }, 4));
  });

  test("of a flyback leaves a slight leakage out, and says so", () => {
    const { stage, ranges } = CONVERTERS.flyback;
    const [leaky, perfect] = ["0.999", "1"].map((factor) =>
      plantOf(netlistOf(stage.replace("L2 1", `L2 ${factor}`), 4), {
        ranges: { ...ranges, L2: [0, 6] },
      }),
    );
    expect(leaky.warnings).toEqual([expect.stringContaining("The leakage of K1 is left out")]);
    expect(after(leaky, [0.4], 50)).toEqual(after(perfect, [0.4], 50));
  });

  test("stands in the report, position by position", () => {
    const plant = plantOf(`${BRIDGE}\nL1 sw out 100u\nC1 out 0 20u\nR1 out 0 5${IDEAL}`, {
      ranges: { L1: [-5, 5], C1: [0, 24] },
      closed: LEG,
    });
    expect(
      formulaGroupsOf(plant).find(({ note }) => note === "with S1 closed, S2 open").lines,
    ).toEqual([
      { formula: "diL1/dt = −10000 vC1 + 240000" },
      { formula: "dvC1/dt = 50000 iL1 − 10000 vC1" },
    ]);
  });
});

describe("with finite-valued inputs", () => {
  test("a bridge of three levels is the exact switched plant", () => {
    const netlist =
      "title\nV1 p 0 10\nV2 0 n 20\nS1 p a g 0 sw\nS2 0 a g 0 sw\nS3 n a g 0 sw\nL1 a b 1m\nR1 b 0 50";
    const plant = modelOf(netlist, (m, file) => {
      m.input("u", { values: [-1, 0, 1] });
      m.circuit(file, {
        ranges: { L1: [-1, 1] },
        closed: { S1: "u == 1", S2: m.condition`u == 0`, S3: "u < 0" },
      });
    });
    for (const [u, volts] of [
      [-1, -20],
      [0, 0],
      [1, 10],
    ])
      expect(after(plant, [u], 1, { iL1: 0.3 }).iL1).toBeCloseTo(
        volts / 50 + (0.3 - volts / 50) * Math.exp(-0.5),
        10,
      );
  });

  const boostOf = (more = () => {}) =>
    modelOf(
      "title\nV1 in 0 20\nL1 in sw 400u\nS1 sw 0 g 0 sw\nD1 sw out dd\nC1 out 0 20u\nR1 out 0 200",
      (m, file) => {
        const u = m.input("u", { boolean: true });
        m.circuit(file, { ranges: { L1: [0, 3], C1: [10, 60] }, closed: { S1: u } });
        more(m);
      },
    );

  test.each([
    [0, 15],
    [0, 50],
    [0.1, 50],
    [0.3, 50],
    [0.6, 50],
    [0.74, 50],
    [2, 50],
  ])("a diode blocks as the circuit decides, from %d A and %d V", (iL1, vC1) => {
    let [current, voltage] = [iL1, vC1];
    for (let tick = 0; tick < 1e5; tick++) {
      current = Math.max(0, current + (1e-10 * (20 - voltage)) / 400e-6);
      voltage += (1e-10 * (current - voltage / 200)) / 20e-6;
    }
    const found = after(boostOf(), [0], 1, { iL1, vC1 });
    expect(found.iL1).toBeCloseTo(current, 4);
    // The instant is rounded to a quarter of the period: 0.75 A · 10 µs / 128 / 20 µF.
    expect(Math.abs(found.vC1 - voltage)).toBeLessThan(3e-3);
  });

  test("the table is exact", async () => {
    const automaton = boostOf((m) => {
      m.horizon(2);
      m.minimize`abs(next(iL1) - 0.3 + 0.5 * (next(vC1) - 50))`;
      m.recover(false);
    });
    await expectVerified(automaton, (await compile(automaton)).controller, 100);
  });
});

describe("a circuit is refused with its elements named", () => {
  const ranges = { L1: [-5, 5], C1: [0, 24] };
  const filter = "\nL1 sw out 100u\nC1 out 0 20u\nR1 out 0 5";
  test.each([
    [
      BRIDGE + filter,
      { ranges, closed: { S1: "d", S2: "d" } },
      /S1 and S2 open, the current of L1 has no path/,
    ],
    [
      `${BRIDGE + filter}\nD1 0 sw dd`,
      { ranges, closed: { S1: "d", S2: "d" } },
      /S1 and S2 closed, V1 is shorted through S1 and S2/,
    ],
    [
      `${BRIDGE + filter}\nC2 sw 0 1n`,
      { ranges: { ...ranges, C2: [0, 24] }, closed: LEG },
      /C2 is shorted through S2/,
    ],
    [`${BRIDGE + filter}\nV2 in 0 12`, { ranges, closed: LEG }, /V1 and V2 contradict each other/],
    [BRIDGE + filter, { ranges, closed: { S1: "d" } }, /one formula for S2/],
    [BRIDGE + filter, { ranges, closed: { ...LEG, R1: "d" } }, /R1, which is no switch/],
    [
      BRIDGE + filter,
      { ranges, closed: { S1: "2 * d", S2: "1 - 2 * d" } },
      /S1 would be closed for 1\.\d+ of the period/,
    ],
    [
      BRIDGE + filter,
      { ranges, closed: { S1: "d > 0.5", S2: "d <= 0.5" } },
      /depends on a signal with a range/,
    ],
    [BRIDGE + filter, { ranges: { L1: [-5, 5] }, closed: LEG }, /range of the voltage of C1/],
    [
      BRIDGE + filter,
      { ranges: { ...ranges, L11: [0, 1] }, closed: LEG },
      /no element "L11". Did you mean "L1"/,
    ],
    [BRIDGE + filter, { ranges, closed: LEG, parameters: { x: 1 } }, /no \.param "x"/],
    [
      `title\nV1 in 0 24\n${CONVERTERS.boost.stage}\nR1 out 0 30\nRs sw s 10\nCs s 0 1n`,
      { ranges: { ...CONVERTERS.boost.ranges, Cs: [0, 100] } },
      /An average over the period does not describe this circuit/,
    ],
  ])("%#", (netlist, options, message) =>
    expect(() => plantOf(netlist + IDEAL, options)).toThrow(message),
  );
});

test("names from a netlist stay text in what is emitted", async () => {
  const name = "L*/</script>#x";
  const automaton = modelOf(`${BRIDGE}\n${name} sw out 100u\nR1 out 0 5`, (m, file) => {
    m.input("d", { range: [0, 1] });
    const { signals } = m.circuit(file, { ranges: { [name]: [0, 5] }, closed: LEG });
    m.horizon(1);
    m.minimize`(next(${Object.values(signals)[0]}) - 2)^2`;
  });
  const text = Object.values(emitFiles((await compile(automaton)).controller, automaton)).join();
  expect(text).toContain("iL____script__x");
  expect(text).not.toContain("</script>");
});
