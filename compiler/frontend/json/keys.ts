// The keys at the top of each format.

export const PROBLEM_KEYS = [
  ...["format", "name", "states", "inputs", "modes", "horizon", "norm", "Q", "R", "P"],
  ...["samplingTime", "disturbances", "outputs", "C", "D", "references", "Qy", "Py", "Rdelta"],
  ...["blocks", "terminalSet", "schedule"],
  ...["recover", "badSamples", "estimator", "delay", "uncertainty", "feedback", "simulation"],
];

export const PROGRAM_KEYS = [
  ...["format", "name", "parameters", "variables"],
  ...["c", "A", "b", "B", "H", "F", "Aeq", "beq", "Beq", "outputs"],
];

export const PARTITION_KEYS = ["format", "name", "parameters", "outputs", "regions"];
