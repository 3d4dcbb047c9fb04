import { type PackedError, packedError } from "./errors.js";
import { revived } from "./revive.js";

export interface Part {
  readonly module: string;
  readonly name: string;
  readonly input: unknown;
}

export type Outcome = { readonly output: unknown } | { readonly error: PackedError };

/** What a thread does with one part of a batch. */
export default async function runPart({ module, name, input }: Part): Promise<Outcome> {
  try {
    const exported = (await import(module)) as Record<string, (input: unknown) => unknown>;
    return { output: await exported[name](revived(input)) };
  } catch (error) {
    return { error: packedError(error) };
  }
}
