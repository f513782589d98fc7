# How the reference run differs from the defaults. It is the preset `sharp` with half of its agents.
ensemble:
  agents: 128
fixed_start:
  agents_not_shown: 48
figures:
  pooled_bins: 10
