# The paper's size. See docs/cluster.md.
ensemble:
  agents: 10_000
figures:
  pooled_bins: 1
