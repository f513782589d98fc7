"""The public names of release 1.1, for griffe to compare with. Never edit or run this."""

__all__ = [
    "ChemotaxisError",
    "Settings",
    "extract_policy",
    "figure1",
    "figure2",
    "figure3",
    "load_settings",
    "make_policy",
    "run_searches",
    "trace_searches",
    "train",
]


class ChemotaxisError(ValueError): ...


class Settings:
    seed: object
    particle: object
    search: object
    learning: object
    ensemble: object
    free_start: object
    fixed_start: object
    handover: object
    curriculum: object
    sampling: object
    figures: object
    variants: object
    sweeps: object

    @property
    def episode_steps(self): ...
    @property
    def reach(self): ...
    def flat(self): ...


def load_settings(*overlays): ...
def train(settings, run, *, threads=1): ...
def extract_policy(settings, training): ...
def make_policy(settings, agent, rule): ...
def run_searches(settings, policy, *, threads=1): ...
def trace_searches(settings, policy): ...
def figure1(settings, results="results"): ...
def figure2(settings, results="results"): ...
def figure3(settings, results="results"): ...
