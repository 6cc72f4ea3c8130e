# One month of continuous noise at seven stations in California, from raw SEED volumes.
name: california-noise
inputs:
  noise_records: noise-california-ancc/seed/*.seed
