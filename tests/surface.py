"""The public surface as plain data: every name with its signature, and every config key.

At a release, save it with: python tests/surface.py > tests/released/COMMIT.json
"""

import dataclasses
import inspect
import json
import typing
from pathlib import Path

import hydra
import pydantic
from omegaconf import OmegaConf

import neurolab
from neurolab.cli.command import CONF

GROUPS = ("experiment", "model", "task", "optimizer", "lesion", "attribution", "connectivity")
SPECIAL_METHODS = ("__call__", "__len__", "__getitem__")


def plain(value):
    """A default, in a form that does not change from one process to the next."""
    if isinstance(value, pydantic.fields.FieldInfo):
        return plain(value.default)
    if dataclasses.is_dataclass(value):
        return {one.name: plain(getattr(value, one.name)) for one in dataclasses.fields(value)}
    if isinstance(value, list | tuple):
        return [plain(one) for one in value]
    if isinstance(value, bool | int | float | str | None):
        return value
    return "<function>" if inspect.isfunction(value) else repr(value)


def parameters(function):
    found = []
    for one in inspect.signature(function).parameters.values():
        found.append({"name": one.name, "kind": one.kind.name})
        if one.default is not one.empty:
            found[-1]["default"] = plain(one.default)
    return found


def members(cls):
    """What neurolab's own classes give it, by name."""
    found = {}
    for owner in reversed(cls.__mro__):
        if not owner.__module__.startswith("neurolab"):
            continue
        for name in [*inspect.get_annotations(owner), *vars(owner)]:
            if not name.startswith("_") or name in SPECIAL_METHODS:
                member = getattr(cls, name, None)
                is_method = inspect.isfunction(member) or inspect.ismethod(member)
                found[name] = {"parameters": parameters(member)} if is_method else {}
    return found


def describe(thing):
    if inspect.isfunction(thing):
        return {"parameters": parameters(thing)}
    if not inspect.isclass(thing):
        return {"values": list(typing.get_args(thing))}
    found = {
        "members": members(thing),
        "abstract": sorted(getattr(thing, "__abstractmethods__", ())),
    }
    if not issubclass(thing, Exception):
        found["parameters"] = parameters(thing)
    return found


def public_names():
    """Each public thing by its dotted name."""
    found = {}
    for name in neurolab.__all__:
        thing = getattr(neurolab, name)
        if inspect.ismodule(thing):
            found |= {f"{name}.{one}": getattr(thing, one) for one in thing.__all__}
        else:
            found[name] = thing
    return found


def flattened(tree, prefix=""):
    found = {}
    for key, value in tree.items():
        is_group = isinstance(value, dict)
        found |= flattened(value, f"{prefix}{key}.") if is_group else {prefix + key: value}
    return found


def config_keys(choices):
    """Every key with its default, under these choices."""
    with hydra.initialize_config_dir(str(CONF), version_base="1.3"):
        composed = hydra.compose("config", ["out=x", *choices.split()])
    return flattened(OmegaConf.to_container(composed, resolve=True))


def all_choices():
    def of(group):
        return [f"{group}={file.stem}" for file in sorted(Path(CONF, group).glob("*.yaml"))]

    single = [choice for group in (*GROUPS, "preset", "launcher") for choice in of(group)]
    bodies = ("task=multi", "task=foraging", "task=fixation")
    pairs = [f"{task} {other}" for task in bodies for other in (*of("model"), *of("optimizer"))]
    return [*single, *pairs, "model=rate optimizer=ga"]


def one_to_a_line(entries):
    return ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())


if __name__ == "__main__":
    names = {name: describe(thing) for name, thing in public_names().items()}
    keys = {choices: config_keys(choices) for choices in all_choices()}
    print(f'{{"names": {{\n{one_to_a_line(names)}\n}}, "keys": {{\n{one_to_a_line(keys)}\n}}}}')
