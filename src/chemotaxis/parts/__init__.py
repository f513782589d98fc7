"""The parts that a model is made of: an agent's senses, and the features of its world."""
