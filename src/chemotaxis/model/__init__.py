"""The agents and their world: types, runs, axes, the reference implementation and the kernel."""
