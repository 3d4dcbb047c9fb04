/** The result of a lookup, with the same numbers as in C. Only the solver form can be `Capped`. */
export const Status = { Ok: 0, Outside: 1, Invalid: 2, Capped: 3 } as const;
export type Status = (typeof Status)[keyof typeof Status];

/** Writes the outputs and returns their status, or writes nothing and returns undefined. */
export type Search = (point: Float64Array, outputs: Float64Array) => Status | undefined;
