import type { ModelBuilder } from "mpc-compile";

/** In SI units. */
export interface Boost {
  /** The .param of the netlist. */
  readonly netlist: Readonly<
    Record<
      | "vin"
      | "load"
      | "f"
      | "inductance"
      | "inductorResistance"
      | "capacitance"
      | "capacitorResistance",
      number
    >
  >;
  readonly minInput: number;
  readonly maxInput: number;
  readonly outputVoltage: number;
  /** On the mean of the inductor's current over a period. */
  readonly currentLimit: number;
}

/** Declares a boost converter's data as settings. */
export function boostOf(m: ModelBuilder): Boost {
  const positive = (name: string, value: number): number => m.setting(name, value, { above: 0 });
  const [minInput, maxInput, outputVoltage] = [
    positive("minInput", 15),
    positive("maxInput", 25),
    positive("outputVoltage", 50),
  ];
  if (!(minInput < maxInput && maxInput < outputVoltage))
    throw new Error(
      "A boost converter needs minInput below maxInput, and that below outputVoltage.",
    );
  const netlist = {
    vin: (minInput + maxInput) / 2,
    load: positive("loadResistance", 200),
    f: positive("frequency", 20e3),
    inductance: positive("inductance", 2e-3),
    inductorResistance: m.setting("inductorResistance", 0.5, { min: 0 }),
    capacitance: positive("capacitance", 100e-6),
    capacitorResistance: m.setting("capacitorResistance", 0.1, { min: 0 }),
  };
  const currentLimit = positive("currentLimit", 2.5);
  if (outputVoltage ** 2 / netlist.load >= minInput * currentLimit)
    throw new Error(
      "At minInput, the load takes more than currentLimit. Raise that, or loadResistance.",
    );
  return { netlist, minInput, maxInput, outputVoltage, currentLimit };
}

/** The estimator's options. Its loads are an error of the duty cycle, and what an unknown current takes from the output in a period. */
export function noiseLevelsOf({
  netlist,
  outputVoltage,
  currentLimit,
}: Boost): Record<"measurementNoise" | "processNoise" | "loadNoise" | "loadRange", number[]> {
  const sag = currentLimit / (netlist.capacitance * netlist.f);
  return {
    measurementNoise: [0.004 * currentLimit, 0.0004 * outputVoltage],
    processNoise: [0.004 * currentLimit, 0.0001 * outputVoltage],
    loadNoise: [0.002, 0.00025 * outputVoltage],
    loadRange: [0.5, 1.2 * sag],
  };
}
