import fc from "fast-check";

// SEED and RUNS explore further than the fixed sample: SEED=7 RUNS=20 npm test.
fc.configureGlobal({ seed: Number(process.env.SEED ?? 20051) });
