// The one place that asks which form a controller has.
import {
  type BlendController,
  type Controller,
  EMPTY_TREE,
  innerTablesOf,
  type IntegerController,
  type SolverController,
  type StagedController,
  type Table,
} from "../../runtime/controller.js";
import type { Definition } from "../code/form.js";
import { sumOf } from "../support/lists.js";
import { checkOfBlend } from "./blend/check.js";
import { describeBlend } from "./blend/describe.js";
import { loweredBlend } from "./blend/lower.js";
import type { FormName } from "./compilation.js";
import type { Description, Form, FormCheck } from "./form.js";
import { checkOfInteger } from "./integer/check.js";
import { describeInteger } from "./integer/describe.js";
import { loweredInteger } from "./integer/lower.js";
import { patientCapOf } from "./integer/program.js";
import { checkOfSolver } from "./solver/check.js";
import { withUsualCap } from "./solver/compile.js";
import { describeSolver } from "./solver/describe.js";
import { loweredSolver } from "./solver/lower.js";
import { compileSolver } from "./solvers.js";
import { checkOfStages } from "./stages/check.js";
import { describeStages } from "./stages/describe.js";
import { loweredStages } from "./stages/lower.js";
import { checkOfTable } from "./table/check.js";
import { compileTable } from "./table/compile.js";
import { describeTable } from "./table/describe.js";
import { loweredTable } from "./table/lower.js";

const TABLE: Form<Table> = {
  compile: compileTable,
  lower: (own, { extrapolates }) => loweredTable(own, extrapolates),
  check: checkOfTable,
  describe: describeTable,
};
const SOLVER: Form<SolverController> = {
  compile: compileSolver,
  lower: loweredSolver,
  check: checkOfSolver,
  describe: describeSolver,
};
/** `--form solver` makes these two as well. */
const INTEGER: Omit<Form<IntegerController>, "compile"> = {
  lower: loweredInteger,
  check: checkOfInteger,
  describe: describeInteger,
};
const STAGES: Omit<Form<StagedController>, "compile"> = {
  lower: loweredStages,
  check: checkOfStages,
  describe: describeStages,
};

/** A blend is made of members in those forms, and asks that for their parts. */
const BLEND: Omit<Form<BlendController>, "compile"> = {
  lower: (own, { extrapolates }) =>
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
  if (controller.form === "integer") return [INTEGER, controller];
  if (controller.form === "stages") return [STAGES, controller];
  if (controller.form === "none") return [TABLE, { ...controller, ...EMPTY_TREE, form: "tree" }];
  return [TABLE, controller];
}

export function searchOf(
  controller: Controller,
  extrapolates: boolean,
  isWarm = false,
): Definition[] {
  const [form, own] = formOf(controller);
  return form.lower(own, { extrapolates, isWarm });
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

/** The same with caps that a closed loop hardly reaches. Undefined for a controller that has only such, or none. */
export function withHigherCaps(controller: Controller): Controller | undefined {
  if (controller.form === "solver") return withUsualCap(controller);
  if (controller.form === "integer") {
    const { integer } = controller;
    return { ...controller, integer: { ...integer, cap: patientCapOf(integer) } };
  }
  if (controller.form !== "blend") return undefined;
  const raised = ofMembers(controller, withHigherCaps);
  if (raised.every((member) => member === undefined)) return undefined;
  const members = controller.blend.members.map((member, at) => ({
    ...member,
    controller: raised[at] ?? member.controller,
  }));
  return { ...controller, blend: { ...controller.blend, members } };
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
