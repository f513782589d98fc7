"""How a policy comes about: the training of an ensemble, and the optimiser."""
