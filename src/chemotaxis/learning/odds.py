"""The numbers that the optimiser moves, which are the odds of the choices in each state."""

from dataclasses import dataclass

import numpy as np

from chemotaxis.model.estimates import over_choices
from chemotaxis.settings.policy_variables import stay_or_switch

_HIGHEST = 50.0


@dataclass(frozen=True)
class Odds:
    """A swimmer that switches has one for each state: that of a switch against staying.

    Any other has one for each choice, against the state's likeliest. All arrays of them are flat.
    """

    shape: tuple[int, ...]  # of a policy, in the kernel's order
    switches: bool
    lowest: float  # since a choice that is never tried has no gradient

    @property
    def in_a_state(self) -> int:
        return 1 if self.switches else self.shape[-1]

    def own(self, table: np.ndarray) -> np.ndarray:
        """Of a table over states and choices, the entries that have odds."""
        return table[..., -self.in_a_state :].ravel()

    def table(self, probabilities: np.ndarray) -> np.ndarray:
        """The whole policy, from its `own` entries."""
        whole = stay_or_switch(probabilities) if self.switches else probabilities
        return whole.reshape(self.shape)

    def of(self, probabilities: np.ndarray) -> np.ndarray:
        against = np.maximum(1 - probabilities, 1e-9) if self.switches else 1
        return self.limited(probabilities / against)

    def probabilities(self, odds: np.ndarray) -> np.ndarray:
        rows = odds.reshape(-1, self.in_a_state)
        return np.ravel(rows / (self.switches + over_choices(rows)))

    def limited(self, odds: np.ndarray) -> np.ndarray:
        if not self.switches:
            rows = odds.reshape(-1, self.in_a_state)
            odds = np.ravel(rows / rows.max(axis=1, keepdims=True))
        return np.asarray(np.clip(odds, self.lowest, _HIGHEST))

    def other_limit(self, odds: np.ndarray) -> np.ndarray:
        return np.where(odds < 1, _HIGHEST, self.lowest)
