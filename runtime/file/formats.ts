// The versions of `controller.json`. This folder alone reads and writes that file.
import type { Controller } from "../controller.js";

export const CONTROLLER_FORMAT = "mpc-compile/controller@1";
const GUARDED_FORMAT = "mpc-compile/controller@2";
const BLEND_FORMAT = "mpc-compile/controller@3";
const LATEST_FORMAT = "mpc-compile/controller@4";

/** The keys of which each format may have some. Any other means nothing in it. The latest come last. */
export const OPTIONAL_KEYS = [
  ...["runs", "contests", "costs", "projection", "mirror", "lists", "regions"],
  ...["solver", "recovery", "safeguards", "blend", "integer", "stages"],
];
const COMPACT_KEYS = ["projection", "mirror", "lists", "regions", "contests", "costs", "recovery"];

/** From the earliest to the latest. */
export const FORMATS = new Map<
  unknown,
  { readonly required: string[]; readonly optional: string[] }
>([
  [CONTROLLER_FORMAT, { required: [], optional: [] }],
  [`${CONTROLLER_FORMAT}+runs`, { required: ["runs"], optional: [] }],
  [`${CONTROLLER_FORMAT}+costs`, { required: ["contests", "costs"], optional: [] }],
  [
    `${CONTROLLER_FORMAT}+recovery`,
    { required: ["recovery"], optional: ["runs", "contests", "costs"] },
  ],
  [`${CONTROLLER_FORMAT}+compact`, { required: ["projection"], optional: COMPACT_KEYS }],
  [`${CONTROLLER_FORMAT}+solver`, { required: ["projection", "solver"], optional: COMPACT_KEYS }],
  [GUARDED_FORMAT, { required: [], optional: OPTIONAL_KEYS.slice(0, -3) }],
  [BLEND_FORMAT, { required: [], optional: OPTIONAL_KEYS.slice(0, -2) }],
  [LATEST_FORMAT, { required: [], optional: OPTIONAL_KEYS }],
]);

/** The earliest format that holds a controller, so that older readers open all that they can. */
export function formatOf(controller: Controller): unknown {
  const { rounded, roundingAllowance, parameters, outputs } = controller;
  // Readers of the earlier formats would overlook these.
  const hasOrigin =
    rounded && [...parameters, ...outputs].some(({ origin }) => origin !== undefined);
  if ("integer" in controller || "stages" in controller) return LATEST_FORMAT;
  if ("solver" in controller && controller.solver.compliances) return LATEST_FORMAT;
  if ("blend" in controller) return BLEND_FORMAT;
  if (hasOrigin || roundingAllowance) return GUARDED_FORMAT;
  const keys = OPTIONAL_KEYS.filter((key) => Reflect.get(controller, key) !== undefined);
  return [...FORMATS].find(([, { required, optional }]) =>
    keys.every((key) => required.includes(key) || optional.includes(key)),
  )?.[0];
}
