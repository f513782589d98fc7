"""The windows of episodes over which success is counted."""

from chemotaxis.settings.physics import MAX_EPISODES

_ENDS = sorted({round(10 ** (k / 20)) for k in range(20 * len(str(MAX_EPISODES)))})


def whole_window_ends(episodes: int) -> list[int]:
    """The ends that every longer run shares."""
    return [end for end in _ENDS if end <= episodes]


def window_ends(episodes: int) -> list[int]:
    return [*whole_window_ends(episodes - 1), episodes] if episodes else []


def before_last_fifth(episodes: int) -> int:
    """The last episode before the last fifth of a run, over which its final success is taken."""
    return episodes * 4 // 5


def early_windows(episodes: int) -> int:
    """How many windows come before the last ones, which reach into the run's last fifth."""
    return len(whole_window_ends(before_last_fifth(episodes)))
