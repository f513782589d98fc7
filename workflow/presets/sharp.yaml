# An ensemble large enough to lay the figures beside the paper's: about 5e12 steps.
ensemble:
  agents: 256
fixed_start:
  agents_not_shown: 48
figures:
  pooled_bins: 10
