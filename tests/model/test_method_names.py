"""A method that is nearly one of ours is refused, and a helper is not."""

import pytest
from helpers import tiny

import chemotaxis
from chemotaxis import ChemotaxisError

KINDS = {
    "Task": ("task.own", "def advance(self, p, memory, rng): "),
    "Feature": ("world.own", "def move(self, p, rng): "),
    "Action": ("action.own", "def switch(self, p, rng): "),
    "Sense": ("agent_types.N.own", "values = (0, 1)\n def sense(self, p, memory, rng): "),
}


def load(kind, further, body="pass"):
    key, method = KINDS[kind]
    source = f"class Own({kind}):\n {further}\n {method}{body}"
    exec(compile(source, "own.py", "exec"), names := dict(vars(chemotaxis)))
    return tiny({key: names["Own"]()})


@pytest.mark.parametrize(
    ("kind", "method", "advice"),
    [
        ("Task", "def rewards(self, p, memory): return 2", "mean reward"),
        ("Task", "def rewards(self, p, memory): rewards = 2; return rewards", "mean reward"),
        ("Task", "def REWARD(self): return 2", "mean reward"),
        ("Task", "@staticmethod\n def rewrad(p, memory): return 2", "mean reward"),
        ("Task", "def get_reward(self, p, memory): return 2", "mean reward"),
        ("Task", "def strat(self, p, memory, rng): pass", "mean start"),
        ("Task", "def move(self, p, rng): pass", "Only Features have move"),
        ("Feature", "def is_allowed(self, x, y): return True", "mean allows"),
        ("Feature", "def starts(self, p, memory, rng): pass", "Only Tasks have start"),
        ("Action", "def Prepare(self, settings): pass", "mean prepare"),
        ("Sense", "def prepair(self, settings): pass", "mean prepare"),
    ],
)
def test_a_name_that_is_nearly_ours_is_refused(kind, method, advice):
    with pytest.raises(ChemotaxisError, match=rf"own\.py, line 2: nothing calls .*{advice}"):
        load(kind, method)


@pytest.mark.filterwarnings("error")
def test_a_helper_may_have_any_name():
    load("Task", "def rewards(self): return 2", "memory[0] = self.rewards()")
    load("Feature", "def distance(self, x): return x", "p.x = self.distance(p.x)")
    load("Task", "def _rewards(self): return 2")
    load("Task", "@property\n def distances(self): return 2")
    load("Task", "def rewards(self, p, memory): return 2\n reward = rewards")
    for name in ("plot", "stats", "plot_concentration"):
        with pytest.warns(UserWarning, match=f"nothing calls the method {name}"):
            load("Task", f"def {name}(self, ax): pass")
