"""For notebooks: settings in, datasets and figures out. The numbers are the workflow's."""

from chemotaxis.api.configuring import load_reference, load_settings
from chemotaxis.api.ensembles import extract_policy, policy_of_agent, train
from chemotaxis.api.optimised_policies import optimise
from chemotaxis.api.own_policies import make_policy
from chemotaxis.api.plotting import figure1, figure2, figure3, plot
from chemotaxis.api.searching import animate, record_searches, run_searches, trace_searches
from chemotaxis.api.time_steps import at_time_step
from chemotaxis.settings.schema import Settings

__all__ = [
    "Settings",
    "animate",
    "at_time_step",
    "extract_policy",
    "figure1",
    "figure2",
    "figure3",
    "load_reference",
    "load_settings",
    "make_policy",
    "optimise",
    "plot",
    "policy_of_agent",
    "record_searches",
    "run_searches",
    "trace_searches",
    "train",
]
