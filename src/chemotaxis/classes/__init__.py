"""The parts that a model is made of: senses, the features of a world, an action and a task."""
