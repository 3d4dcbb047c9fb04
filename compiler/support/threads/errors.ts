type ErrorClass = new (...parameters: never[]) => Error;

/** An error as plain data. A message between threads would keep only its text and its stack. */
export interface PackedError {
  /** The names of its class and of that class's ancestors. */
  readonly lineage: readonly string[];
  readonly message: string;
  readonly stack?: string;
  readonly fields: object;
}

const classes = new Map<string, ErrorClass>();

/** Lets errors of these classes arrive from another thread as what they were. */
export function keepAcrossThreads(...errorClasses: readonly ErrorClass[]): void {
  for (const errorClass of errorClasses) classes.set(errorClass.name, errorClass);
}

function lineageOf(value: object): string[] {
  const parent = Object.getPrototypeOf(value) as object | null;
  return parent ? [parent.constructor.name, ...lineageOf(parent)] : [];
}

export function packedError(thrown: unknown): PackedError {
  const error = thrown instanceof Error ? thrown : new Error(String(thrown));
  const { name, message, stack } = error;
  const lineage = lineageOf(error);
  // The fields of a foreign error may hold what no message can carry.
  const isKept = lineage.some((ancestor) => classes.has(ancestor));
  const fields = isKept ? Object.fromEntries(Object.entries(error)) : { name };
  return { lineage, message, stack, fields };
}

export function unpackedError({ lineage, message, stack, fields }: PackedError): Error {
  const errorClass = lineage.map((name) => classes.get(name)).find(Boolean) ?? Error;
  // Each class has a constructor of its own form, so only that of `Error` is run.
  return Object.assign(Reflect.construct(Error, [message], errorClass), fields, { stack });
}
