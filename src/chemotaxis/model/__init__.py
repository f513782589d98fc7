"""The agents and their world: types, runs, axes, the NumPy twin and the kernel."""
