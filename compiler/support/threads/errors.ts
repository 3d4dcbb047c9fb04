import {
  InfeasibleError,
  InputError,
  SettingError,
  TooManyRegionsError,
  WeightsApartError,
} from "../diagnostics.js";

/** Errors of these classes arrive from another thread as what they were. A subclass stands before its parent. */
const CLASSES = [InfeasibleError, SettingError, TooManyRegionsError, WeightsApartError, InputError];

/** An error as plain data. A message between threads would keep only its text and its stack. */
export interface PackedError {
  /** The position of its class in the list, or −1. */
  readonly kind: number;
  readonly message: string;
  readonly stack?: string;
  readonly fields: object;
}

export function packedError(thrown: unknown): PackedError {
  const error = thrown instanceof Error ? thrown : new Error(String(thrown));
  const { name, message, stack } = error;
  const kind = CLASSES.findIndex((errorClass) => error instanceof errorClass);
  // The fields of a foreign error may hold what no message can carry.
  const fields = kind < 0 ? { name } : Object.fromEntries(Object.entries(error));
  return { kind, message, stack, fields };
}

export function unpackedError({ kind, message, stack, fields }: PackedError): Error {
  const errorClass = kind < 0 ? Error : CLASSES[kind];
  return Object.assign(new errorClass(message), fields, { stack });
}
