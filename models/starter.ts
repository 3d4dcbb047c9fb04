// A heated tank. Change it into your own plant, and then:
//
//   mpc-compile model.ts             writes C, TypeScript and report.html into generated/model/
//   mpc-compile simulate model.ts    runs the scenario at the end of this file
//   mpc-compile analyze model.ts     looks for a proof of stability
//
// The language is described in docs/reference/language.md of the package.
import { defineModel } from "mpc-compile";

export default defineModel((m): void => {
  // A setting is a constant that --set horizon=4 can change.
  m.horizon(m.setting("horizon", 2, { integer: true, min: 1 }));

  // States and parameters go into the table, in this order. It is valid within their ranges.
  m.state("temperature", { range: [20, 90], unit: "°C" });
  m.parameter("setPoint", { range: [40, 70], unit: "°C" });
  // Inputs come out of it, and never leave their ranges.
  m.input("power", { range: [0, 3], unit: "kW" });

  // The state one sample later. Formulas are affine, but may choose with if, abs, min and max.
  m.define`loss = if temperature <= 60 then 0.05 * (temperature - 20) else 2 + 0.2 * (temperature - 60)`;
  m.next`temperature = temperature + 2 * power - loss`;

  // What must hold, and what is to be small, at every step of the horizon.
  m.constrain`next(temperature) <= 85`;
  m.minimize`abs(next(temperature) - setPoint) + 0.1 * power`;

  // A closed loop to try. Here the plant is the model itself.
  m.scenario("warm-up", {
    plant: m.plant({ temperature: 20, setPoint: 65 }),
    period: 1,
    timeUnit: "samples",
    steps: 20,
    metrics: ({ samples }) => ({ energy: samples.power.reduce((sum, power) => sum + power) }),
  });
});
