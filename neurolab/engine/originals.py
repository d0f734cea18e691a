"""The methods of the built-in circuits and tasks, noted before a user can replace one."""

import inspect

from neurolab import circuits, tasks

_BUILT_IN = [getattr(package, name) for package in (circuits, tasks) for name in package.__all__]
_ORIGINAL_METHODS = {
    kind: {
        name: method
        for name, method in inspect.getmembers(kind, inspect.isfunction)
        if method.__module__.startswith("neurolab")
    }
    for kind in _BUILT_IN
    if inspect.isclass(kind)
}


def replaced_method(owner: object) -> str | None:
    """The name of a method that this instance of a built-in class no longer takes from us."""
    kind = type(owner)
    for name, method in _ORIGINAL_METHODS[kind].items():
        if name in vars(owner) or getattr(kind, name) is not method:
            return name
    return None
