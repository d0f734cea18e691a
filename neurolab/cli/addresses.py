"""model=FILE.py:NAME and task=FILE.py:NAME, as choices that Hydra can compose and sweep.

Each address becomes a choice own_N that holds only its name. Nothing is imported here.
"""

import re
from collections.abc import Sequence

from hydra.core.config_store import ConfigStore
from hydra.core.override_parser.types import Override, QuotedString

from neurolab._core.conf import family_of
from neurolab._core.own_code import is_address
from neurolab.cli.arguments import ADDRESS_KEYS, is_override, overrides


def as_choices(arguments: Sequence[str]) -> list[str]:
    """The arguments for Hydra. The keys of an address's group are added, and not overridden."""
    rewritten = {}
    for group, override in overrides(arguments).items():
        values = _values(override) if group in ADDRESS_KEYS else []
        if any(map(is_address, values)):
            choices = [_choice(group, number, value) for number, value in enumerate(values)]
            rewritten[group] = f"{group}={','.join(choices)}"

    def for_hydra(argument: str) -> str:
        key = argument.partition("=")[0]
        if key in rewritten:
            return rewritten[key]
        is_own_key = is_override(argument) and key.partition(".")[0] in rewritten
        return f"++{argument}" if is_own_key else argument

    return [for_hydra(argument) for argument in arguments]


def addresses_in(arguments: Sequence[str]) -> list[str]:
    """Those of models and tasks, however they are given."""
    given = overrides(arguments)
    keys = [key for key in given if key.removesuffix(".name") in ADDRESS_KEYS]
    return [value for key in keys for value in _values(given[key]) if is_address(value)]


def tuning_name(choice: str) -> str:
    """By which conf/tuning knows a choice."""
    return family_of(re.sub(r"^own_\d+$", "own", choice))


def _values(override: Override) -> list[str]:
    values = override.sweep_iterator() if override.is_discrete_sweep() else [override.value()]
    return [value.text if isinstance(value, QuotedString) else str(value) for value in values]


def _choice(group: str, number: int, value: str) -> str:
    if not is_address(value):
        return value
    ConfigStore.instance().store(f"own_{number}", {"name": value}, group)
    return f"own_{number}"
