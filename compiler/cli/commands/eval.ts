import { createEvaluator } from "../../../runtime/index.js";
import { InputError } from "../../support/diagnostics.js";
import { Exit } from "../command.js";
import { printRows, readColumns } from "../files/csv.js";
import { readController } from "../files/output-folder.js";

const STATUS_NAMES = ["ok", "outside", "invalid"];

export function runEval(controllerFile: string, pointsFile: string): Exit {
  const controller = readController(controllerFile);
  if (controller.outputs.length === 0)
    throw new InputError("This controller is a step function without a table. Try simulate.", {
      file: controllerFile,
    });
  const points = readColumns(
    pointsFile,
    controller.parameters.map(({ name }) => name),
  );
  const evaluate = createEvaluator(controller);
  const outputs = new Float64Array(controller.outputs.length);
  printRows(
    ["status", ...controller.outputs.map(({ name }) => name)],
    points,
    (point) => `${STATUS_NAMES[evaluate(point, outputs)]},${outputs.join()}`,
  );
  return Exit.Done;
}
