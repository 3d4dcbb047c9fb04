import { reduce } from "../../pipeline/reduce.js";
import { InputError } from "../../support/diagnostics.js";
import type { Options } from "../command.js";
import { checkFurtherOutputs } from "../files/further-outputs.js";
import { writeController } from "../files/write-controller.js";
import { Progress } from "../process/progress.js";

export async function runReduce(file: string, options: Options): Promise<void> {
  checkFurtherOutputs(options);
  if (options.set) throw new InputError("A partition has no settings. Leave --set out.", { file });
  const compilation = await new Progress().during((onProgress) =>
    reduce(file, { ...options, onProgress }),
  );
  await writeController(compilation, options);
}
