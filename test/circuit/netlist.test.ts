// Netlists as users save them, and those that must be refused.
import { join } from "node:path";
import fc from "fast-check";
import { InputError } from "mpc-compile";
import { describe, expect, test } from "vitest";
import { modelHashOf } from "../../compiler/automaton/model-hash.js";
import { readNetlist } from "../../compiler/frontend/spice/netlist.js";
import { after, CONVERTERS, netlistOf, plantOf } from "../support/converters.js";
import { runs } from "../support/property.js";
import { scratch } from "../support/tools.js";

const { stage, ranges } = CONVERTERS.buck;
const CLEAN = netlistOf(stage, 5);

function read(text, others = {}) {
  const file = join(scratch({ "a.cir": text, ...others }), "a.cir");
  return readNetlist(file, { listed: new Set(), parameters: {}, place: { file } });
}

const valueOf = (text, lines = "") =>
  read(`title\nV1 a 0 1\nL1 a b 1\nR1 b 0 ${text}\n${lines}`).elements[2].value;

describe("values", () => {
  test.each([
    ["10uF", 1e-5],
    ["1Meg", 1e6],
    ["1MEGohm", 1e6],
    ["1M", 1e-3],
    ["4k7", 4700],
    ["2R2", 2.2],
    ["4µ7", 4.7e-6],
    ["1e3k", 1e6],
    [".5", 0.5],
    ["3.", 3],
    ["2mil", 50.8e-6],
    ["1F", 1e-15],
    ["5Ω", 5],
    ["r=7", 7],
    ["6 m=2", 3],
    ["{2 * (3 + 4k) / 2 - 2**3}", 3995],
    ["'-2^2 + max(5, sqrt(4))'", 1],
    ["1k tc=0.001,0.02", 1000],
    ["8 ; 9", 8],
    ["8 $ 9", 8],
  ])("%s is %d", (text, wanted) =>
    expect(valueOf(text)).toBeCloseTo(wanted, 12 - Math.log10(wanted)),
  );

  test("a parameter may stand below its use, and one that is not used may be anything", () => {
    expect(valueOf("{B}", ".PARAM a = 2 * 3, b={a+ 1} c=agauss(1,2,3)")).toBe(7);
  });
});

describe("the same circuit, saved otherwise, has the same equations", () => {
  const wanted = () => modelHashOf(plantOf(CLEAN, { ranges }));
  test.each([
    ["in capitals", CLEAN.toUpperCase()],
    ["in small letters", CLEAN.toLowerCase()],
    [
      "from Windows, with tabs and empty lines",
      CLEAN.replaceAll(" ", " \t").replaceAll("\n", "\r\n\r\n"),
    ],
    ["with a byte-order mark", `\uFEFF${CLEAN}`],
    ["in UTF-16", Buffer.from(`\uFEFF${CLEAN}`, "utf16le")],
    ["with µ in a Windows code page", Buffer.from(CLEAN.replace("100u", "100µH"), "latin1")],
    [
      "with continuations and comments",
      CLEAN.replace("a 100u", "a ; the coil\n* of the filter\n + 100u ic=1"),
    ],
    [
      "with analyses and a script",
      `${CLEAN}.tran 1u 1m\n.options reltol=1e-4\n.control\nrun\nplot v(out)\n.endc\n.lib C:\\cmp\\standard.dio\n.end\nQ1 junk`,
    ],
    [
      "with a gate driver",
      CLEAN.replace("Vg g 0", "Rg g h 10\nCg g 0 1n\nBg h 0 V=V(ramp) > 0.5 ? 1 : 0\nVg ramp 0"),
    ],
    ["with gnd and DC", CLEAN.replace("V1 in 0 24", "V1 in GND DC 24V AC 1")],
  ])("%s", (_, text) => expect(modelHashOf(plantOf(text, { ranges }))).toBe(wanted()));

  test("with subcircuits, their parameters, and a series resistance as LTspice writes it", () => {
    const inner =
      "X1 sw out filter params: coil={2 * half}\n.param half=50u\n.subckt filter p q coil=1\nL1 p q {coil} Rser=0.1\nXc q cap\n.ends\n.subckt cap t\nC1 t 0 20u\n.ends cap";
    const nested = plantOf(netlistOf(`S1 in sw g 0 sw\nD1 0 sw dd\n${inner}`, 5), {
      ranges: { "X1.L1": ranges.L1, X1_Xc_C1: ranges.C1 },
    });
    const [found, { iL1, vC1 }] = [nested, plantOf(CLEAN, { ranges })].map((plant) =>
      after(plant, [0.4], 20),
    );
    expect(found).toEqual({ iX1_L1: expect.closeTo(iL1, 8), vX1_Xc_C1: expect.closeTo(vC1, 8) });
  });

  test("with its models in other files", () => {
    const text =
      'title\nV1 a 0 1\nS1 a b g 0 sw\nD1 b 0 dd\n.include "my switch.lib"\n.lib parts.lib fast';
    const parts =
      ".lib slow\n.model dd D(Vfwd=2)\n.endl\n.lib fast\n.model dd D(Vfwd=0.3 Ron=2m)\n.endl";
    const { elements } = read(text, {
      "my switch.lib": ".model sw SW(Ron=7m)",
      "parts.lib": parts,
    });
    expect(elements.slice(1)).toMatchObject([
      { resistance: 7e-3 },
      { value: 0.3, resistance: 2e-3 },
    ]);
  });
});

test("a MOSFET has its maker's resistance, or that of its channel", () => {
  const text =
    "title\nV1 a 0 1\nM1 a g b power\nM2 b g 0 0 plain W=2m L=1u\nVg g 0 PULSE(0 12 0 1n 1n 1u 4u)\n.model power VDMOS(Ron=25m)\n.model plain NMOS(KP=1m VTO=2 RD=0.1)";
  const { elements, period } = read(text);
  expect([period, elements[1].resistance, elements[2].resistance]).toEqual([
    4e-6,
    0.025,
    expect.closeTo(0.15),
  ]);
});

describe("a fault has its place and its cause", () => {
  const doubling = Array.from(
    { length: 15 },
    (_, at) => `.subckt s${at} p\nX1 p s${at + 1}\nX2 p s${at + 1}\n.ends`,
  ).join("\n");
  test.each([
    ["Q1 a b c npn", /a\.cir:4: Q1 is no element/],
    ["E1 x 0 a 0 2\nR2 x 0 1", /a\.cir:4: E1 is no element/],
    ["R2 a 0 4,7k", /a\.cir:4: R2 has "7k" after its value 4/],
    ["R2 a 0 {x}\n.param x={y} y={x}", /a\.cir:5: The parameter "x" depends on itself/],
    ["R2 a 0 {1/0}", /no finite number/],
    ["R2 a 0 {1 +}", /ends too soon/],
    ["R2 a 0 {1", /has no partner/],
    ["C2 a 0 -1u", /above zero/],
    ["C2 a 0 1u Lser=1n", /"lser=", which is not supported/],
    ["R2 a out 1", /Nothing but R2 is on the node "out"/],
    ["r1 a 0 1", /r1 has the name of the element on line 3/],
    ["I1 a 0 SIN(0 1 50)", /I1 changes with time/],
    ["K1 L1 L9 1", /"L1", which is no inductor/],
    ["S1 a 0 g 0 lost", /needs the model "lost"/],
    ["X1 a 0 lost", /subcircuit "lost"/],
    ["X1 a self\n.subckt self p\nX1 p self\n.ends", /nested more than 20 deep/],
    [`X1 a s0\n${doubling}\n.subckt s15 p\nR1 p 0 1\n.ends`, /may have 500 elements/],
    [`R2 a 0 {${"(".repeat(900)}1${")".repeat(900)}}`, /nested more than 500 deep/],
    [".include a.cir", /more than 100 files/],
    [".include lost.cir", /a\.cir:4: There is no file/],
    [".if (a > 1)", /\.if is not supported/],
    [".subckt open p", /has no \.ends/],
  ])("%#", (lines, message) =>
    expect(() => read(`* title\nV1 a 0 1\nR1 a 0 1\n${lines}`)).toThrow(message),
  );

  test("an element is not lost as the title", () => {
    expect(() => read("R2 a 0 5\nV1 a 0 1\nR1 a 0 1")).toThrow(
      /a\.cir:1: SPICE takes the first line for a title/,
    );
  });

  test("a schematic, and UTF-16 without its mark, are named", () => {
    expect(() => read("Version 4\nSHEET 1 880 680")).toThrow(/a schematic, and no netlist/);
    expect(() => read(Buffer.from(CLEAN, "utf16le"))).toThrow(/UTF-16 without a byte-order mark/);
  });
});

test("a damaged netlist gives finite equations, or a message with a place", () => {
  const words = [
    "0",
    "in",
    "sw",
    "out",
    "1e30",
    "1e-30",
    "-1",
    "{",
    "}",
    "=",
    "(",
    "+",
    "\n",
    "\n.subckt a b\n",
    "\n.ends\n",
    "\nC9 sw 0 1n\n",
    "\nL9 out 0 1u\n",
    "\nK9 L1 L2 0.5\n",
    "\nD9 sw in dd\n",
    "\nV9 out 0 1\n",
    "\nI9 sw 0 1\n",
    "__proto__",
    "constructor",
    "\0",
  ];
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(1), fc.constantFrom("", ...words)), {
    minLength: 1,
    maxLength: 3,
  });
  fc.assert(
    fc.property(fc.constantFrom(...Object.values(CONVERTERS)), edits, (converter, changes) => {
      const tokens = netlistOf(converter.stage, converter.loads[0]).split(/ |(?=\n)|(?<=\n)/);
      for (const [at, removed, word] of changes) tokens.splice(at % tokens.length, removed, word);
      let plant;
      try {
        plant = plantOf(tokens.join(" "), { ranges: converter.ranges });
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        expect(error.place).toBeDefined();
        return;
      }
      expect(JSON.stringify(plant.nodes)).not.toContain("null");
    }),
    runs(150),
  );
});
