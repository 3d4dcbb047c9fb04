// The derived equations, and the compiler's own simulator, against ngspice on the same netlists.
import { describe, expect, test } from "vitest";
import { runClosedLoop, traceOf } from "../../dist/compiler/simulation/closed-loop.js";
import {
  after,
  CONVERTERS,
  meansInNgspice,
  netlistOf,
  PERIOD,
  plantOf,
} from "../support/converters.js";
import { lacks } from "../support/tools.js";

const PERIODS = 1500;

/** How ngspice writes a state. The flyback's is its magnetising current. */
function expressionOf(stage, element) {
  if (element.startsWith("L"))
    return stage.includes("K1") ? "i(L1) + 0.5 * i(L2)" : `i(${element})`;
  const [, from, to] = new RegExp(`^${element} (\\w+) (\\w+)`, "m").exec(stage);
  return to === "0" ? `v(${from})` : `v(${from}) - v(${to})`;
}

describe.skipIf(lacks("ngspice"))("in open loop", () => {
  for (const [name, { stage, ranges, loads }] of Object.entries(CONVERTERS))
    loads.forEach((load, kind) => {
      const tags = name === "boost" ? [] : ["large"];
      const title = `the ${name} in ${kind ? "dis" : ""}continuous conduction has the means of ngspice`;
      test(tags.length > 0 ? `${title} (large)` : title, { tags }, () => {
        const netlist = netlistOf(stage, load);
        let plant;
        const automaton = plantOf(netlist, { ranges }, (m, circuit) => {
          m.output`vo = ${circuit.voltage("out")}`;
          m.output`vSwitch = ${circuit.voltage("sw")}`;
          m.output`iSource = ${circuit.current("V1")}`;
          plant = circuit.plant();
        });
        const states = Object.keys(ranges).map((element) => [
          (element[0] === "L" ? "i" : "v") + element,
          expressionOf(stage, element),
        ]);
        const compared = [...states, ["vo", "v(out)"], ["vSwitch", "v(sw)"], ["iSource", "i(V1)"]];
        const wanted = meansInNgspice(
          netlist,
          compared.map(([, text]) => text),
          PERIODS,
        );
        const averaged = after(automaton, [0.4], PERIODS);
        const recording = runClosedLoop({ plant, period: PERIOD, steps: PERIODS }, () => ({
          d: 0.4,
        }));
        const { means } = traceOf(recording, PERIOD);
        compared.forEach(([signal], at) => {
          // The switch node of a buck-boost has a mean near zero.
          const size = signal === "vSwitch" ? 24 : Math.abs(wanted[at]);
          expect.soft(Math.abs(averaged[signal] - wanted[at]) / size, signal).toBeLessThan(0.02);
          if (signal in means)
            expect
              .soft(Math.abs(means[signal].at(-1) - wanted[at]) / size, signal)
              .toBeLessThan(0.01);
        });
      });
    });
});
