"""The command's arguments, as they are prepared for Hydra."""

import re
from collections.abc import Sequence
from pathlib import Path

import yaml
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString

from neurolab.runs.folder import CONFIG, RunFolder

_PATH_KEYS = ("out", "resume", "reanalyse", "data", "truth", "genome")
_HYDRAS_OWN = re.compile(r"""^(null|)$|^['"]|^choice\(|,|\$\{""")
_LAB_GROUPS = ("model", "task", "lesion", "attribution")


def with_quoted_paths(arguments: Sequence[str]) -> list[str]:
    """Hydra would refuse an accent or a bracket, and read 2024_01 as a number."""
    parts = (one.partition("=") for one in arguments)
    return [
        path_override(key, value)
        if key in _PATH_KEYS and not _HYDRAS_OWN.search(value)
        else key + sign + value
        for key, sign, value in parts
    ]


def path_override(key: str, path: object) -> str:
    return f"{key}={QuotedString(str(path), Quote.single).with_quotes()}"


def is_override(argument: str) -> bool:
    return "=" in argument and not argument.startswith("-")


def overrides(arguments: Sequence[str]) -> dict[str, Override]:
    """By their keys. Flags are left out."""
    parsed = OverridesParser.create().parse_overrides(list(filter(is_override, arguments)))
    return {one.key_or_group: one for one in parsed}


def folder_of(key: str, arguments: Sequence[str]) -> Path | None:
    given = overrides(arguments).get(key)
    if given is None or given.is_sweep_override() or given.value() is None:
        return None
    value = given.value()
    return RunFolder(Path(value.text if isinstance(value, QuotedString) else str(value))).path


def of_first_job(arguments: Sequence[str]) -> list[str]:
    return [
        f"{one.get_key_element()}={next(one.sweep_string_iterator())}"
        if one.is_discrete_sweep()
        else str(one.input_line)
        for one in overrides(arguments).values()
    ]


def choices_of_earlier_run(arguments: Sequence[str]) -> list[str]:
    """Hydra knows a key only if the experiment and the choice that have it are selected."""
    folder = folder_of("reanalyse", arguments) or folder_of("resume", arguments)
    try:
        saved = yaml.safe_load((folder / CONFIG).read_bytes()) if folder else {}
        groups = _LAB_GROUPS if saved["experiment"] == "lab" else ()
        chosen = {"experiment": saved["experiment"]} | {one: saved[one]["name"] for one in groups}
    except (OSError, yaml.YAMLError, LookupError, TypeError):
        return []  # the job will say what is wrong with the folder, if anything is
    given = overrides(arguments)
    return [f"{group}={name}" for group, name in chosen.items() if group not in given]
