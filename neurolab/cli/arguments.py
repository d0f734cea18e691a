"""The command's arguments, as they are prepared for Hydra."""

import re
from collections.abc import Sequence
from pathlib import Path

import yaml
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import IntervalSweep, Override, Quote, QuotedString, ValueType

from neurolab._core.own_code import is_address
from neurolab.runs.folder import CONFIG, RunFolder

_PATH_KEYS = ("out", "resume", "reanalyse", "data", "truth", "genome", "participants")
ADDRESS_KEYS = ("model", "task")
_HYDRAS_OWN = re.compile(r"""^(null|)$|^['"]|^choice\(|,|\$\{""")
_PYTHONS_NONE = re.compile(r"^None$|(?<=[\[ ])None(?=[,\]])")
# Hydra's, by each of their names.
_FLAGS_WITH_VALUES = {
    name: names[0]
    for names in (
        ("--config-dir", "-cd"),
        ("--config-name", "-cn"),
        ("--config-path", "-cp"),
        ("--cfg", "-c"),
        ("--package", "-p"),
        ("--info", "-i"),
        ("--experimental-rerun",),
    )
    for name in names
}
_SWEEPER_PARAMS = "hydra.sweeper.params"
_LAB_GROUPS = ("model", "task", "lesion", "attribution")


def prepared(arguments: Sequence[str]) -> list[str]:
    """Each is then a key=value, or a flag in one piece, such as -m or --config-dir=DIR."""
    joined: list[str] = []
    for argument in arguments:
        flag = _FLAGS_WITH_VALUES.get(joined[-1]) if joined else None
        if flag and not argument.startswith("-") and not (flag == "--info" and "=" in argument):
            joined[-1] = f"{flag}={argument}"
        else:
            joined += _swept_keys(_without_hyphens(argument))
    return [_quoted(argument) for argument in joined]


def flags_last(arguments: Sequence[str]) -> list[str]:
    """Hydra refuses keys on both sides of a flag."""
    return sorted(prepared(arguments), key=lambda argument: argument.startswith("-"))


def flag_value(flag: str, arguments: Sequence[str]) -> str | None:
    for argument in reversed(arguments):
        name, _, value = argument.partition("=")
        if _FLAGS_WITH_VALUES.get(name) == flag:
            return value
    return None


def _without_hyphens(argument: str) -> str:
    """A W&B Sweeps agent gives --key=value, with the value as Python prints it."""
    name, sign, value = argument.partition("=")
    if not name.startswith("--") or not sign or name in _FLAGS_WITH_VALUES:
        return argument
    return f"{name.removeprefix('--')}={re.sub(_PYTHONS_NONE, 'null', value)}"


def _swept_keys(argument: str) -> list[str]:
    """Keys under hydra.sweeper.params mean the same on their own, and there Hydra can take them."""
    name, _, text = argument.lstrip("+").partition("=")
    if not name.startswith(_SWEEPER_PARAMS):
        return [argument]
    if name != _SWEEPER_PARAMS:
        is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
        return [f"{name.removeprefix(_SWEEPER_PARAMS + '.')}={text[1:-1] if is_quoted else text}"]
    params = OverridesParser.create().parse_override(argument).value()
    if not isinstance(params, dict):
        return [argument]
    return [f"{key}={value}" for key, value in params.items()]


def _quoted(argument: str) -> str:
    """Hydra would refuse an accent or a bracket in a path, and read 2024_01 as a number."""
    key, _, value = argument.partition("=")
    if key in _PATH_KEYS and not _HYDRAS_OWN.search(value):
        return path_override(key, value)
    values = value.split(",")  # of a sweep
    if key in ADDRESS_KEYS and not any(map(_HYDRAS_OWN.search, values)):
        quoted = [in_quotes(one) if is_address(one) else one for one in values]
        return f"{key}={','.join(quoted)}"
    return argument


def path_override(key: str, path: object) -> str:
    return f"{key}={in_quotes(str(path))}"


def in_quotes(text: str) -> str:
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
    """The experiment's keys, with one value each."""
    keys = []
    for key, override in overrides(arguments).items():
        value = override.value()
        if key.startswith("hydra") or override.value_type == ValueType.GLOB_CHOICE_SWEEP:
            continue
        if isinstance(value, IntervalSweep):
            keys.append(f"{override.get_key_element()}={value.start}")
        elif override.is_sweep_override():
            keys.append(f"{override.get_key_element()}={next(override.sweep_string_iterator())}")
        else:
            keys.append(str(override.input_line))
    return keys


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
