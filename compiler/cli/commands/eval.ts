import { type Controller, createEvaluator, Status } from "../../../runtime/index.js";
import type { ConflictFinder } from "../../online/conflict.js";
import { CAPPED, refusedParametersOf } from "../../online/reasons.js";
import { InputError } from "../../support/diagnostics.js";
import { type Options, withShortPaths } from "../command.js";
import { csvField, printRows } from "../files/csv.js";
import { readController } from "../files/output-folder.js";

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
  const names = ["status", ...controller.outputs.map(({ name }) => name)];
  const isAsked = options.why === true || options.model !== undefined;
  const explain = isAsked ? await explainerFor(controller, options) : undefined;
  await printRows(
    explain ? [...names, "why"] : names,
    pointsFile,
    controller.parameters,
    (point) => {
      const status = evaluate(point, outputs);
      const row = `${STATUS_NAMES[status]},${outputs.join()}`;
      if (!explain) return row;
      if (status === Status.Capped) return `${row},${csvField(CAPPED.text)}`;
      return `${row},${status === Status.Ok ? "" : csvField(withShortPaths(explain(point)))}`;
    },
  );
}

/** Only a model brings the solvers in, so that the rest need not wait for them. */
async function explainerFor(
  controller: Controller,
  options: Options,
): Promise<(point: readonly number[]) => string> {
  let finder: ConflictFinder | undefined;
  if (options.model !== undefined) {
    const { modelBehind } = await import("./compiled-model.js");
    const { ConflictFinder } = await import("../../online/conflict.js");
    const automaton = await modelBehind(controller, options.model, options);
    finder = new ConflictFinder(automaton, controller.horizon);
  }
  return (point) => {
    const refused = refusedParametersOf(controller, point);
    if (refused.length > 0) return refused.map(({ text }) => text).join("; ");
    return (
      finder?.reasonAt(point).text ?? "a constraint cannot hold; add --model FILE to see which"
    );
  };
}
