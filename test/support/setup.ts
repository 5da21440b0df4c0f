import fc from 'fast-check';

// Seeded, so that a failure repeats. FUZZ_RUNS and FUZZ_SEED turn the same properties into a campaign.
fc.configureGlobal({
  seed: Number(process.env.FUZZ_SEED ?? 510),
  numRuns: Number(process.env.FUZZ_RUNS ?? 100),
});
