// The two-mode system of A. Bemporad and M. Morari (Automatica, 1999), with the infinite-horizon
// problem of T. Geyer's thesis (ETH Zurich, 2005), section 4.7.2.
import { defineModel } from "mpc-compile";

function rotation(angle: number): number[][] {
  return [
    [Math.cos(angle), -Math.sin(angle)],
    [Math.sin(angle), Math.cos(angle)],
  ];
}

export default defineModel((m): void => {
  m.horizon(m.setting("horizon", "infinite", { integer: true, min: 1, or: ["infinite"] }));
  const x = [m.state("x1", { range: [-10, 10] }), m.state("x2", { range: [-10, 10] })];
  m.input("u", { range: [-1, 1] });

  // (4.5): the state turns by 60°, one way or the other.
  m.define`turned = if x1 >= 0 then ${rotation(Math.PI / 3)} * ${x} else ${rotation(-Math.PI / 3)} * ${x}`;
  m.next`${x} = 0.8 * turned + [0, u]`;
  m.constrain`normInf(${x}) <= 10 and normInf(next(${x})) <= 10`;

  // (4.6).
  m.minimize`normInf(${x}) + abs(u)`;
});
