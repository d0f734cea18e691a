"""A user's model or task, named by its address, with its own arguments as keys."""

import inspect
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import torch
from pydantic import ValidationError
from torch import Tensor

from neurolab._core import own_code
from neurolab._core.conf import merged
from neurolab._core.errors import InputError
from neurolab._core.own_code import OwnCodeError
from neurolab._core.plain import as_plain, from_plain, is_storable, survives_storage
from neurolab._core.settings import ALL_SETTINGS
from neurolab.analysis.rehearsal import BATCH, kind_of, rehearse
from neurolab.circuits import Circuit
from neurolab.tasks import Task
from neurolab.training import Genotype

GROUPS = ("model", "task")
HOW_TO_TRUST = "If you trust that code, add trust=true, or in Python give trust=True."
_WANTED = {
    "model": "Name a genotype, which has length and decode, or a function that returns a trained "
    "Circuit.",
    "task": "Name a subclass of neurolab.tasks.Task, or a function that returns one.",
}


@dataclass(frozen=True)
class Own:
    """Attributes:
    name: the address.
    keys: the arguments that it is called with, defaults included, as they are stored.
    made: the genotype, circuit or task. It is None for a stored run that is not trusted.
    """

    group: str
    name: str
    keys: Mapping[str, Any] = field(hash=False)
    made: Any = field(default=None, compare=False, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        """A user's file is no module that another process could import by name."""
        return unopened if self.made is None else opened, (self.group, self.as_plain())

    def as_plain(self) -> dict[str, Any]:
        return {"name": self.name, **self.keys}

    def build(self) -> Any:
        if self.made is None:
            raise InputError(
                f"This run has {self.group}={self.name}, and rebuilding it would import "
                f"{own_code.shown(self.name)}, which runs its code. {HOW_TO_TRUST}"
            )
        return self.made


@dataclass(frozen=True, eq=False)
class Ready:
    """A circuit that needs no genes, in the place of a genotype."""

    circuit: Circuit

    def length(self, task: Task) -> int:
        return 0

    def decode(self, genes: Tensor, task: Task) -> Circuit:
        return self.circuit.to(genes.device).eval()


def address_in(chosen: object) -> str | None:
    """`chosen` is what was given for the model or the task."""
    name = chosen.get("name") if isinstance(chosen, Mapping) else chosen
    return str(name) if own_code.is_address(name) else None


def is_bare_object(chosen: object) -> bool:
    """A genotype, a circuit or a task that is not one of the settings."""
    is_settings = isinstance(chosen, tuple(ALL_SETTINGS))
    return not is_settings and any(_fits(group, chosen) for group in GROUPS)


def unopened(group: str, chosen: Mapping[str, Any]) -> Own:
    """Nothing is imported."""
    keys = {key: value for key, value in chosen.items() if key != "name"}
    return Own(group, chosen["name"], keys)


def opened(group: str, chosen: str | Mapping[str, Any]) -> Own:
    """Import what the address names, and call it with the keys."""
    given = unopened(group, {"name": chosen} if isinstance(chosen, str) else chosen)
    subject = f"{group}={given.name}"
    thing = own_code.find(given.name, group, "class or function")
    if _fits(group, thing) and not isinstance(thing, type):
        if given.keys:
            raise OwnCodeError(f"{subject} is ready made, and takes no keys. Name its class.")
        return Own(group, given.name, {}, thing)
    if not callable(thing) or (isinstance(thing, type) and not _fits(group, thing)):
        raise OwnCodeError(f"{subject} is {kind_of(thing)}. {_WANTED[group]}")

    keys, arguments = _arguments(thing, given)
    try:
        made = thing(**arguments)
    except Exception as error:
        raise OwnCodeError(f"{subject} failed. {own_code.describe(error)}") from error
    if isinstance(made, type) or not _fits(group, made):
        raise OwnCodeError(f"What {subject} gave is {kind_of(made)}. {_WANTED[group]}")
    return Own(group, given.name, keys, made)


def default_keys(group: str, address: str) -> dict[str, Any]:
    """Those that --help lists."""
    thing = own_code.find(address, group, "class or function")
    is_made = _fits(group, thing) and not isinstance(thing, type)
    return _defaults(_parameters(thing)) if callable(thing) and not is_made else {}


def check_genotype(genotype: Genotype, task: Task) -> None:
    """Refuse one that gives the wrong thing for a batch of genes, as training will ask."""
    owner = type(genotype).__name__
    length = genotype.length(task)
    if not hasattr(length, "__index__") or length < 1:
        raise InputError(f"{owner}.length gave {length!r}. Return the number of genes.")
    genes = torch.zeros(BATCH, length)
    for batch, given in ((1, genes[0]), (BATCH, genes)):
        circuit = genotype.decode(given, task)
        if not isinstance(circuit, Circuit):
            raise InputError(f"What {owner}.decode gave is {kind_of(circuit)}. Return a Circuit.")
        if circuit.batch != batch:
            raise InputError(
                f"{owner}.decode made a batch of {circuit.batch} from genes of shape "
                f"{list(given.shape)}. Make one circuit for each row of [batch, gene]."
            )
    rehearse(circuit, task, site=None)


def _fits(group: str, thing: object) -> bool:
    """For an instance or a class."""
    kind = thing if isinstance(thing, type) else type(thing)
    if group == "task":
        several = isinstance(thing, list | tuple) and thing
        return all(isinstance(one, Task) for one in several) if several else issubclass(kind, Task)
    return issubclass(kind, Circuit) or (hasattr(thing, "length") and hasattr(thing, "decode"))


def _parameters(maker: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    try:
        parameters = inspect.signature(maker).parameters
    except ValueError:  # one of Python's own functions
        return {}
    names = vars(sys.modules[maker.__module__]) if hasattr(maker, "__module__") else {}
    return {
        name: parameter.replace(annotation=_resolved(parameter.annotation, names))
        for name, parameter in parameters.items()
        if name != "name"  # that key is the address
    }


def _resolved(annotation: Any, names: dict[str, Any]) -> Any:
    """One that is text may name what only a type checker imports, or be a mere remark."""
    if not isinstance(annotation, str):
        return annotation
    try:
        return eval(annotation, names)
    except (NameError, SyntaxError, AttributeError, TypeError):
        return inspect.Parameter.empty


def _defaults(parameters: Mapping[str, inspect.Parameter]) -> dict[str, Any]:
    """Those that can be stored. The others are left to the user's code."""
    return {
        name: as_plain(parameter.default)
        for name, parameter in parameters.items()
        if parameter.default is not parameter.empty
        and survives_storage(parameter.default, _kind(parameter))
    }


def _kind(parameter: inspect.Parameter) -> Any:
    if parameter.annotation is not parameter.empty:
        return parameter.annotation
    return tuple if isinstance(parameter.default, tuple) else Any


def _arguments(maker: Callable[..., Any], given: Own) -> tuple[dict[str, Any], dict[str, Any]]:
    """All its keys as they are stored, and the same as the arguments of a call."""
    group, parameters = given.group, _parameters(maker)
    takes_any = any(one.kind is one.VAR_KEYWORD for one in parameters.values())
    named = {
        name: parameter
        for name, parameter in parameters.items()
        if parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
    }
    for key, value in given.keys.items():
        if not is_storable(value):
            raise OwnCodeError(
                f"{group}.{key} is {kind_of(value)}, which a run cannot store. Give numbers, text "
                "and lists, such as the path of a file to load."
            )
    keys = merged(_defaults(named), as_plain(given.keys))
    for key in keys:
        if key not in named and not takes_any:
            raise OwnCodeError(
                f"There is no key {group}.{key}. The keys of {given.name} are its arguments: "
                f"{', '.join(named) or 'it has none'}."
            )
    for name, parameter in named.items():
        if parameter.default is parameter.empty and name not in keys:
            is_circuit = isinstance(maker, type) and issubclass(maker, Circuit)
            fix = _WANTED[group] if is_circuit else f"Give {group}.{name}=VALUE."
            raise OwnCodeError(f"{group}={given.name} needs the argument {name}. {fix}")

    arguments = dict(keys)
    for name in keys.keys() & named.keys():
        try:
            arguments[name] = from_plain(keys[name], _kind(named[name]))
        except ValidationError as error:
            complaint = error.errors()[0]["msg"].removeprefix("Input ")
            raise OwnCodeError(f"{group}.{name}={keys[name]}: {complaint}.") from None
    return keys, arguments
