"""The model as Gymnasium environments, for other learners. See docs/other-learners.md."""

from collections import deque
from dataclasses import replace
from numbers import Integral
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces
from gymnasium.envs.registration import EnvSpec
from gymnasium.error import InvalidAction, ResetNeeded
from gymnasium.utils.seeding import np_random
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from chemotaxis.api import arguments, load_settings
from chemotaxis.errors import ChemotaxisError
from chemotaxis.kernel.swimmers import FOUND, TIMEOUT, Swimmers
from chemotaxis.model.agent_type import AgentType
from chemotaxis.settings.schema import Settings

_METADATA: dict[str, Any] = {"render_modes": ["rgb_array"], "render_fps": 30}
_TRAIL = 300  # frames


class _Particles:
    """What the single and the vector environment share."""

    def __init__(
        self,
        count: int,
        settings: Any = None,
        agent: str = "B",
        start: float | str | None = None,
        steps_per_action: int = 1,
        render_mode: str | None = None,
    ) -> None:
        if not isinstance(settings, Settings):
            settings = load_settings({} if settings is None else settings)
        arguments.check_settings_to_simulate(settings)
        if render_mode not in (None, *_METADATA["render_modes"]):
            raise ChemotaxisError(f"render_mode must be 'rgb_array' or None, not {render_mode!r}.")
        self.settings, self.render_mode = settings, render_mode
        self.steps = arguments.checked_count("steps_per_action", steps_per_action, 10**9)
        count = arguments.checked_count("num_envs", count, 10**5)
        kind = AgentType.named(agent, settings)
        distance = arguments.checked_start(start, settings)
        arguments.check_model(settings, kind, [distance])
        self.swimmers = Swimmers(settings, kind, distance, count, is_drawn=bool(render_mode))
        shape = (*kind.table_shape(settings), len(kind.choices))
        places = kind.from_kernel_order(np.arange(np.prod(shape)).reshape(shape))[..., 0]
        self.observations = np.transpose(np.unravel_index(np.argsort(places, None), places.shape))
        self.observations = np.ascontiguousarray(self.observations, np.int64)
        self.space = spaces.MultiDiscrete([*places.shape])
        self.choices = kind.choices
        self.is_ready = False
        self._trails: deque[np.ndarray] = deque(maxlen=_TRAIL)
        self._scene: Any = None

    def reset(self, generators: list[np.random.Generator], options: Any) -> None:
        if options:
            raise ChemotaxisError(f"reset takes no options, and got {options!r}.")
        self.is_ready = False
        self.swimmers.begin(generators)
        self._trails.clear()
        self.is_ready = True

    def step(self, action: Any, shape: tuple[int, ...]) -> tuple[Any, Any, Any]:
        """Gives the rewards, and whether each episode is terminated or truncated."""
        if not self.is_ready:
            raise ResetNeeded("Call reset before step, since no episode is going on.")
        actions = np.asarray(action)
        is_whole = actions.shape == shape and actions.dtype.kind in "biu"
        if not (is_whole and actions.min() >= 0 and actions.max() < len(self.choices)):
            *others, last = (f"{n} ({label})" for n, label in enumerate(self.choices))
            each = f" for each of the {shape[0]} environments" if shape else ""
            raise InvalidAction(
                f"An action is {', '.join(others)} or {last}{each}, not {action!r}."
            )
        self.is_ready = False  # and stays so if a class of the user's fails
        self.swimmers.step(actions, self.steps)
        self.is_ready, ending = True, self.swimmers.now["ending"]
        return self.swimmers.now["reward"].copy(), ending == FOUND, ending == TIMEOUT

    def observed(self) -> tuple[np.ndarray, np.ndarray]:
        """The observations, and the time since each episode began."""
        now, dt = self.swimmers.now, self.settings.particle.time_step
        return self.observations.take(now["state"], axis=0), now["steps"] * dt

    def frames(self) -> list[np.ndarray]:
        from chemotaxis.figures.scene import Scene

        if not (self.is_ready or self.swimmers.now["ending"].any()):
            raise ResetNeeded("Call reset before render.")
        now, parts, snapshots = self.swimmers.now, self.swimmers.parts, self.swimmers.snapshots
        farthest = np.hypot(now["x"], now["y"]).max() if self.settings.task else 0
        if not self._scene or (not self.settings.has_target and farthest > self._scene.limit):
            self._scene = Scene(self.settings, farthest * (1 if self.settings.has_target else 1.5))
        self._trails.append(now.copy())
        frames = []
        for index, trail in enumerate(np.array(self._trails).T):
            trail = trail[np.flatnonzero(np.diff(trail["steps"], prepend=np.inf) < 0)[-1] :]
            active = self.observations[trail["state"], 0]
            time = trail["steps"][-1] * self.settings.particle.time_step
            self._scene.show([(trail["x"], trail["y"], active)], time)
            if snapshots is not None:
                self._scene.show_targets(parts, [snapshots[index]])
            frames.append(self._scene.pixels())
        return frames


class ChemotaxisEnv(gymnasium.Env[np.ndarray, Any]):
    """One particle. Make it with `gymnasium.make("chemotaxis:Chemotaxis-v0", **options)`.

    The space of observations is `MultiDiscrete`, and `info["time"]` is the time of the episode
    in τ. `spec.max_episode_steps` is the number of actions in a whole episode.

    Args:
        settings: What `load_settings` returns, or a dict or a file for it. None is the defaults.
        agent: The name of the type. The default is B.
        start: The distance at the start. None or `"free"` means free starts.
        steps_per_action: A switch happens in the first of so many steps, and the particle keeps
            its phase for the rest. One of an action's `choices` holds for all. The default is 1.
        max_episode_steps: An episode is also truncated after so many actions.
        render_mode: With `"rgb_array"`, `render()` gives a picture of the particle in its world.
    """

    metadata = _METADATA
    _spec: EnvSpec | None = None

    def __init__(self, **options: Any) -> None:
        self._particles = _Particles(1, **options)
        self.render_mode = self._particles.render_mode
        self.observation_space = self._particles.space
        self.action_space = spaces.Discrete(len(self._particles.choices))

    @property
    def spec(self) -> EnvSpec | None:
        return self._spec

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        """Wrappers look here for an episode's length, which the registry cannot know."""
        actions = -(-self._particles.settings.episode_steps // self._particles.steps)
        self._spec = spec and replace(spec, max_episode_steps=actions)

    def reset(self, *, seed: int | None = None, options: Any = None) -> tuple[Any, dict[str, Any]]:
        super().reset(seed=seed)
        self._particles.reset([self.np_random], options)
        return self._particles.observed()[0][0], {"time": 0.0}

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        reward, found, is_late = (each.item() for each in self._particles.step(action, ()))
        self._particles.is_ready = not (found or is_late)
        observations, times = self._particles.observed()
        return observations[0], reward, found, is_late, {"time": times.item()}

    def render(self) -> Any:
        return self._particles.frames()[0] if self.render_mode else None


class ChemotaxisVectorEnv(VectorEnv[Any, Any, Any]):
    """Many particles, from `gymnasium.make_vec` with `num_envs` and the same options.

    The step after an episode's last one ignores its action and begins anew. The seed of `reset`
    may be a list, with one for each environment.
    """

    metadata = _METADATA | {"autoreset_mode": AutoresetMode.NEXT_STEP}

    def __init__(
        self, num_envs: int = 1, max_episode_steps: int | None = None, **options: Any
    ) -> None:
        self._particles = _Particles(num_envs, **options)
        self._generators: list[np.random.Generator] = []  # if each has a seed of its own
        self._most_steps = None  # of the model, where Gymnasium's steps are actions
        if max_episode_steps not in (None, -1):
            actions = arguments.checked_count("max_episode_steps", max_episode_steps, 10**9)
            self._most_steps = actions * self._particles.steps
        self.num_envs, self.render_mode = num_envs, self._particles.render_mode
        self.single_observation_space = self._particles.space
        self.single_action_space = spaces.Discrete(len(self._particles.choices))
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)

    def reset(self, *, seed: Any = None, options: Any = None) -> tuple[Any, dict[str, Any]]:
        """`seed` is one for all, or a list with one for each environment."""
        if isinstance(seed, Integral):
            super().reset(seed=int(seed))
            self._generators = []
        elif seed is not None:
            self._generators = self._seeded(seed)
        self._particles.reset(self._generators or [self.np_random] * self.num_envs, options)
        return self._observed()

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        rewards, found, are_late = self._particles.step(actions, (self.num_envs,))
        if self._most_steps:
            now = self._particles.swimmers.now
            are_late |= (now["steps"] >= self._most_steps) & ~found
            now["ending"][are_late] = TIMEOUT
        observations, info = self._observed()
        return observations, rewards, found, are_late, info

    def render(self) -> Any:
        return tuple(self._particles.frames()) if self.render_mode else None

    def _seeded(self, seeds: Any) -> list[np.random.Generator]:
        """An environment whose seed is None keeps its generator."""
        if np.shape(seeds) != (self.num_envs,) or not all(
            seed is None or (isinstance(seed, Integral) and int(seed) >= 0) for seed in seeds
        ):
            raise ChemotaxisError(
                f"seed must be a whole number from 0 up, or a list of one for each of the "
                f"{self.num_envs} environments, not {seeds!r}."
            )
        kept = self._generators or [self.np_random] * self.num_envs
        return [
            rng if seed is None else np_random(int(seed))[0]
            for seed, rng in zip(seeds, kept, strict=True)
        ]

    def _observed(self) -> tuple[np.ndarray, dict[str, Any]]:
        observations, times = self._particles.observed()
        return observations, {"time": times, "_time": np.ones(self.num_envs, bool)}
