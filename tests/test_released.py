"""A program written against a release keeps working. Never regenerate tests/released."""

import json

import pytest

from helpers import ROOT
from surface import config_keys, describe, public_names

RELEASES = {file.stem: json.loads(file.read_text()) for file in ROOT.glob("tests/released/*.json")}
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def retuned(choices, keys):
    """A search may get a better default length, if `as_begun` lets older runs keep theirs."""
    if choices not in ("task=multi", "task=multi model=ctrnn", "task=multi optimizer=cmaes"):
        return keys
    longer = {"generations": 11000, "starts": 14, "screening": 0.875, "sigma": None}
    return keys | {f"optimizer.{key}": value for key, value in longer.items()}


def keeps(old, new):
    """A default is kept if it is the same, but for keys that were added to it."""
    if isinstance(old, dict) and isinstance(new, dict):
        return all(key in new and keeps(value, new[key]) for key, value in old.items())
    return old == new


def broken_calls(old, new):
    by_name = {one["name"]: (place, one) for place, one in enumerate(new)}
    for place, was in enumerate(old):
        name = was["name"]
        if name not in by_name:
            yield f"lost the argument {name}"
            continue
        new_place, now = by_name.pop(name)
        widened = now["kind"] == "POSITIONAL_OR_KEYWORD" and not was["kind"].startswith("VAR")
        if now["kind"] != was["kind"] and not widened:
            yield f"takes {name} in another way"
        if was["kind"] in POSITIONAL and new_place != place:
            yield f"moved the argument {name}"
        if "default" in was and not ("default" in now and keeps(was["default"], now["default"])):
            yield f"changed the default of {name}"
    for name, (_, now) in by_name.items():
        if "default" not in now and not now["kind"].startswith("VAR"):
            yield f"needs the new argument {name}"


def breaks(old, new):
    if "parameters" in old:
        yield from broken_calls(old["parameters"], new.get("parameters", []))
    for value in set(old.get("values", ())) - set(new.get("values", ())):
        yield f"lost the value {value}"
    for name in set(new.get("abstract", ())) - set(old.get("abstract", ())):
        yield f"makes subclasses define {name}"
    for name, member in old.get("members", {}).items():
        if name in new.get("members", {}):
            yield from (f"{name} {said}" for said in breaks(member, new["members"][name]))
        else:
            yield f"lost {name}"


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_name_takes_the_same_calls(release):
    now, found = public_names(), []
    for name, old in RELEASES[release]["names"].items():
        changes = breaks(old, describe(now[name])) if name in now else ["is gone"]
        found += [f"{name} {change}" for change in changes]
    assert found == []


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_key_is_there_with_its_default(release):
    for choices, old in RELEASES[release]["keys"].items():
        now = config_keys(choices)
        assert {key: now.get(key, "gone") for key in old} == retuned(choices, old), choices


def released(a, b=1, *, c=2): ...


@pytest.mark.parametrize(
    ("changed", "complaints"),
    [
        (lambda a, b=1, c=2, d=3, **more: 0, []),
        (lambda a, b=1: 0, ["lost the argument c"]),
        (lambda a, new=0, b=1, *, c=2: 0, ["moved the argument b"]),
        (lambda a, *, b=1, c=2: 0, ["takes b in another way"]),
        (lambda a, b, *, c=3: 0, ["changed the default of b", "changed the default of c"]),
        (lambda a, b=1, *, c=2, d: 0, ["needs the new argument d"]),
    ],
)
def test_only_a_change_that_breaks_a_caller_is_caught(changed, complaints):
    assert list(breaks(describe(released), describe(changed))) == complaints
