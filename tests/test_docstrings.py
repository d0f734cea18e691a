"""A public docstring is the manual page: every argument, the result, and examples that run."""

import doctest
import functools
import inspect
import re

import pytest
import torch
from matplotlib import pyplot

from surface import SPECIAL_METHODS, public_names

PUBLIC = {
    name: thing
    for name, thing in public_names().items()
    if inspect.isfunction(thing) or inspect.isclass(thing)
}


def described(text, *headings):
    """The names that these sections explain. One line may explain several, as "a, b: …"."""
    sections = re.findall(rf"(?m)^(?:{'|'.join(headings)}):\n((?:(?:    .*)?\n)*)", text + "\n")
    entries = re.findall(r"(?m)^    ([\w*]+(?:, [\w*]+)*): \S", "".join(sections))
    return {name.strip("*") for entry in entries for name in entry.split(", ")}


def gaps(thing):
    text = inspect.getdoc(thing) or ""
    if not text:
        yield "has no docstring"
    if not callable(thing) or getattr(thing, "_is_protocol", False):
        return
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return
    signature = inspect.signature(thing)
    needed = {name for name in signature.parameters if not name.startswith("_")} - {"self"}
    if inspect.isclass(thing) and thing.__init__ is torch.nn.Module.__init__:
        needed = set()
    for name in sorted(needed - described(text, "Args", "Attributes")):
        yield f"does not explain {name}"
    gives_nothing = inspect.isclass(thing) or signature.return_annotation in (None, "None")
    if not gives_nothing and not re.search(r"(?m)^(Returns|Yields):\n    \S", text):
        yield "does not say what it returns"


def methods(cls):
    """Those that neurolab defines, properties included."""
    own = [base for base in cls.__mro__ if base.__module__.startswith("neurolab")]
    for name in dict.fromkeys(name for base in own for name in vars(base)):
        member = getattr(cls, name, None)
        is_method = inspect.isfunction(member) or inspect.ismethod(member)
        is_property = isinstance(member, property | functools.cached_property)
        if (is_method or is_property) and (not name.startswith("_") or name in SPECIAL_METHODS):
            yield name, member


def parts(name):
    thing = PUBLIC[name]
    members = methods(thing) if inspect.isclass(thing) else ()
    return {name: thing} | {f"{name}.{own}": member for own, member in members}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_gives_every_argument_and_the_result(name):
    assert [f"{part} {gap}" for part, thing in parts(name).items() for gap in gaps(thing)] == []


def examples(name):
    texts = {part: thing.__doc__ or "" for part, thing in parts(name).items()}
    return {part: text for part, text in texts.items() if ">>>" in text}


@pytest.mark.parametrize("name", [name for name in PUBLIC if examples(name)])
def test_a_docstrings_example_runs_as_printed(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for part, text in examples(name).items():
        example = doctest.DocTestParser().get_doctest(text, {}, part, None, 0)
        runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
        assert runner.run(example).failed == 0
        pyplot.close("all")


def test_a_gap_is_noticed():
    def careless(first, second) -> int:
        """Add them.

        Args:
            first: a number.
        """

    assert [*gaps(careless)] == ["does not explain second", "does not say what it returns"]
