import { defineModel, discretize, invariantSet, lqr } from "mpc-compile";

/** A cart with friction that parks at zero: linear MPC with a terminal cost and set that prove it stable. */
export default defineModel((m) => {
  const [mostPosition, mostSpeed, mostForce] = [5, 2, 1];
  const x = [
    m.state("position", { range: [-mostPosition, mostPosition], unit: "m" }),
    m.state("speed", { range: [-mostSpeed, mostSpeed], unit: "m/s" }),
  ];
  m.input("force", { range: [-mostForce, mostForce], unit: "N" });
  const { A, B } = discretize(
    [
      [0, 1],
      [0, -0.1],
    ],
    [[0], [1]],
    0.5,
  );
  m.next`${x} = ${A} * ${x} + ${B} * [force]`;

  const Q = [
    [1, 0],
    [0, 0.1],
  ];
  const R = [[0.5]];
  m.horizon(m.setting("horizon", 6, { integer: true, min: 1 }));
  m.constrain`abs(next(${x})) <= ${[mostPosition, mostSpeed]}`;
  m.minimize`quadratic(${Q}, ${x}) + quadratic(${R}, [force])`;

  // Beyond the horizon the regulator takes over, from states where it keeps every limit.
  const { P, K, closedLoop } = lqr(A, B, Q, R);
  const limited = [[1, 0], [0, 1], ...K];
  const limits = [mostPosition, mostSpeed, mostForce];
  const { H, h } = invariantSet(closedLoop, {
    H: [...limited, ...limited.map((row) => row.map((entry) => -entry))],
    h: [...limits, ...limits],
  });
  m.terminalCost`quadratic(${P}, ${x})`;
  m.terminalSet`${H} * ${x} <= ${h}`;
});
