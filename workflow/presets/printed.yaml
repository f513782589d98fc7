# The persistence that the paper prints, and the usual initial weight. See docs/model.md.
particle:
  persistence: 1
learning:
  initial_weight: 1
