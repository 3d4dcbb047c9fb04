// The one place that asks which form a controller has.
import {
  type BlendController,
  type Controller,
  EMPTY_TREE,
  innerTablesOf,
  type SolverController,
  type Table,
} from "../../runtime/controller.js";
import type { Definition } from "../code/form.js";
import { sumOf } from "../support/lists.js";
import { checkOfBlend } from "./blend/check.js";
import { describeBlend } from "./blend/describe.js";
import { loweredBlend } from "./blend/lower.js";
import type { FormName } from "./compilation.js";
import type { Description, Form, FormCheck } from "./form.js";
import { checkOfSolver } from "./solver/check.js";
import { compileSolver } from "./solver/compile.js";
import { describeSolver } from "./solver/describe.js";
import { loweredSolver } from "./solver/lower.js";
import { checkOfTable } from "./table/check.js";
import { compileTable } from "./table/compile.js";
import { describeTable } from "./table/describe.js";
import { loweredTable } from "./table/lower.js";

const TABLE: Form<Table> = {
  compile: compileTable,
  lower: loweredTable,
  check: checkOfTable,
  describe: describeTable,
};
const SOLVER: Form<SolverController> = {
  compile: compileSolver,
  lower: loweredSolver,
  check: checkOfSolver,
  describe: describeSolver,
};

/** A blend is made of members in one of those two forms, and asks that for their parts. */
const BLEND: Omit<Form<BlendController>, "compile"> = {
  lower: (own, extrapolates) =>
    loweredBlend(
      own,
      ofMembers(own, (member) => searchOf(member, extrapolates)),
    ),
  check: (own) => checkOfBlend(own, ofMembers(own, checkOf)),
  describe: (own) => describeBlend(own, ofMembers(own, descriptionOf)),
};

function ofMembers<Part>({ blend }: BlendController, partOf: (member: Controller) => Part): Part[] {
  return blend.members.map(({ controller }) => partOf(controller));
}

export const FORMS: Readonly<Record<FormName, Form>> = { table: TABLE, solver: SOLVER };

/** A controller without a lookup counts as a table that has no answer anywhere. */
function formOf(controller: Controller): readonly [Omit<Form, "compile">, Controller] {
  if (controller.form === "blend") return [BLEND, controller];
  if (controller.form === "solver") return [SOLVER, controller];
  if (controller.form === "none") return [TABLE, { ...controller, ...EMPTY_TREE, form: "tree" }];
  return [TABLE, controller];
}

export function searchOf(controller: Controller, extrapolates: boolean): Definition[] {
  const [form, own] = formOf(controller);
  return form.lower(own, extrapolates);
}

export function checkOf(controller: Controller): FormCheck {
  const [form, own] = formOf(controller);
  return form.check(own);
}

export function descriptionOf(controller: Controller): Description {
  const [form, own] = formOf(controller);
  return form.describe(own);
}

/** For the proofs and circuits, which work on regions. Undefined for a form that has none. */
export function asTable(controller: Controller): Table | undefined {
  const [form, own] = formOf(controller);
  return form === TABLE ? (own as Table) : undefined;
}

/** Undefined unless it is the controller of a nonlinear model. */
export function asBlend(controller: Controller): BlendController | undefined {
  return controller.form === "blend" ? controller : undefined;
}

/** A model with a step function alone has none. */
export function hasLookup({ form }: Controller): boolean {
  return form !== "none";
}

/** All the constants of a lookup, those of its recovery table and its limiters included. */
export function tableBytesOf(controller: Controller): number {
  const tables = [controller, ...innerTablesOf(controller)];
  return sumOf(tables, (table) => descriptionOf(table).bytes);
}
