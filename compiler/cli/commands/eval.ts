import { type Controller, createEvaluator, Status } from "../../../runtime/index.js";
import type { ConflictFinder } from "../../online/conflict.js";
import { CAPPED, refusedParametersOf } from "../../online/reasons.js";
import { InputError } from "../../support/diagnostics.js";
import { type Options, withShortPaths } from "../command.js";
import { csvField, printRows } from "../files/csv.js";
import { readController } from "../files/output-folder.js";
import type { Columns } from "./plan-columns.js";

const STATUS_NAMES = ["ok", "outside", "invalid", "capped"];

export async function runEval(
  controllerFile: string,
  pointsFile: string,
  options: Options,
): Promise<void> {
  const controller = readController(controllerFile);
  if (controller.outputs.length === 0)
    throw new InputError("This controller is a step function without a table. Try simulate.", {
      file: controllerFile,
    });
  const evaluate = createEvaluator(controller);
  const outputs = new Float64Array(controller.outputs.length);
  const further = await furtherColumnsOf(controller, options);
  const names = [
    "status",
    ...controller.outputs.map(({ name }) => name),
    ...further.flatMap((columns) => columns.names),
  ];
  await printRows(names, pointsFile, controller.parameters, (point) => {
    const status = evaluate(point, outputs);
    const row = `${STATUS_NAMES[status]},${outputs.join()}`;
    return further.reduce((text, { cellsAt }) => `${text},${cellsAt(point, status).join()}`, row);
  });
}

/** Only a model brings the solvers in, so that the rest need not wait for them. */
async function furtherColumnsOf(controller: Controller, options: Options): Promise<Columns[]> {
  if (options.model === undefined) {
    if (options.plan)
      throw new InputError(
        "A controller stores only the first step of each plan. Add --model FILE for the rest.",
      );
    return options.why ? [whyColumnOf(controller)] : [];
  }
  const { modelBehind } = await import("./compiled-model.js");
  const { ConflictFinder } = await import("../../online/conflict.js");
  const { planColumnsOf } = await import("./plan-columns.js");
  const automaton = await modelBehind(controller, options.model, options);
  const why = whyColumnOf(controller, new ConflictFinder(automaton, controller.horizon));
  return options.plan ? [planColumnsOf(automaton, controller), why] : [why];
}

function whyColumnOf(controller: Controller, finder?: ConflictFinder): Columns {
  const reasonAt = (point: readonly number[], status: number): string => {
    if (status === Status.Ok) return "";
    if (status === Status.Capped) return CAPPED.text;
    const refused = refusedParametersOf(controller, point);
    if (refused.length > 0) return refused.map(({ text }) => text).join("; ");
    return (
      finder?.reasonAt(point).text ?? "a constraint cannot hold; add --model FILE to see which"
    );
  };
  return {
    names: ["why"],
    cellsAt: (point, status) => [csvField(withShortPaths(reasonAt(point, status)))],
  };
}
