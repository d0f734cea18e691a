"""The command's arguments, as they are prepared for Hydra."""

import re
from collections.abc import Sequence
from pathlib import Path

import yaml
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString

from neurolab._core.own_code import is_address
from neurolab.runs.folder import CONFIG, RunFolder

_PATH_KEYS = ("out", "resume", "reanalyse", "data", "truth", "genome")
ADDRESS_KEYS = ("model", "task")
_HYDRAS_OWN = re.compile(r"""^(null|)$|^['"]|^choice\(|,|\$\{""")
_LAB_GROUPS = ("model", "task", "lesion", "attribution")


def with_quoted_paths(arguments: Sequence[str]) -> list[str]:
    """Hydra would refuse an accent or a bracket, and read 2024_01 as a number."""
    return [_quoted(argument) for argument in arguments]


def _quoted(argument: str) -> str:
    key, _, value = argument.partition("=")
    if key in _PATH_KEYS and not _HYDRAS_OWN.search(value):
        return path_override(key, value)
    values = value.split(",")  # of a sweep
    if key in ADDRESS_KEYS and not any(map(_HYDRAS_OWN.search, values)):
        quoted = [_in_quotes(one) if is_address(one) else one for one in values]
        return f"{key}={','.join(quoted)}"
    return argument


def path_override(key: str, path: object) -> str:
    return f"{key}={_in_quotes(str(path))}"


def _in_quotes(text: str) -> str:
    return QuotedString(text, Quote.single).with_quotes()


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
    return [_quoted(f"{group}={name}") for group, name in chosen.items() if group not in given]
