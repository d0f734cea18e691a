"""Things in a user's own code, named by an address: FILE.py:NAME or package.module:NAME."""

import importlib
import itertools
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

from neurolab._core.errors import InputError

_MAX_FRAMES = 5
_numbers = itertools.count()
_imported: dict[tuple[Path, bytes], ModuleType] = {}  # by a file's path and content
_folders: set[Path] = set()  # that hold the user's files
_on_path: list[Path] = []  # those that were added to sys.path


class OwnCodeError(InputError):
    """Its message is complete, and may end with lines of the user's file."""


def is_address(name: object) -> bool:
    return isinstance(name, str) and (":" in name or name.endswith(".py"))


def split(address: str) -> tuple[str, str]:
    """The file or module, and the name in it."""
    place, _, name = address.rpartition(":")
    return place, name


def source_of(address: str) -> Path:
    """The file that an address names. That of a module is known once it has been imported."""
    place, _ = split(address)
    return Path(getattr(sys.modules.get(place), "__file__", None) or place).expanduser()


def shown(address: str) -> str:
    """What importing an address would run, for a message."""
    place, _ = split(address)
    return str(source_of(address).absolute()) if place.endswith(".py") else f"the module {place}"


def find(address: str, key: str, kind: str) -> Any:
    """Import the file or module, which runs it, and take the name from it.

    For the messages, `key` is the setting that holds the address, and `kind` what it should name.
    """
    place, name = split(address)
    if not place or not name.isidentifier():
        raise OwnCodeError(f"{key}: give {address} as FILE.py:NAME or package.module:NAME.")
    module = import_place(place, key)
    if not hasattr(module, name):
        defined = [
            own_name
            for own_name, thing in vars(module).items()
            if callable(thing) and getattr(thing, "__module__", None) == module.__name__
        ]
        choices = f" It defines: {', '.join(defined[:12])}." if defined else ""
        raise OwnCodeError(f"{key}: {place} has no {kind} {name}.{choices}")
    return getattr(module, name)


def import_place(place: str, key: str) -> ModuleType:
    path = Path(place).expanduser().absolute()
    if place.endswith(".py") and not path.is_file():
        raise OwnCodeError(f"{key}: cannot load {place}, as there is no {path}. Check the path.")
    try:
        if place.endswith(".py"):
            return _import_file(path)
        return _import_module(place)
    except (Exception, SystemExit) as error:
        raise OwnCodeError(f"{key}: cannot load {place}. {describe(error)}") from error


def forget_files() -> None:
    """Have each file run again when it is next named."""
    _imported.clear()


def describe(error: BaseException) -> str:
    """The error, and below it the lines of the user's files that led to it."""
    said = error.msg if isinstance(error, SyntaxError) else str(error)
    if not isinstance(error, InputError):
        said = f"{type(error).__name__}: {said}"
    return f"{said}\n{own_lines(error)}".rstrip()


def own_lines(error: BaseException) -> str:
    """Empty if the error did not pass through a user's file."""
    frames = list(traceback.extract_tb(error.__traceback__))
    if isinstance(error, SyntaxError) and error.filename:
        frames.append(
            traceback.FrameSummary(error.filename, error.lineno, "<module>", line=error.text)
        )
    own_frames = [frame for frame in frames if Path(frame.filename).parent in _folders]
    return "".join(traceback.format_list(own_frames[-_MAX_FRAMES:]))


def _import_file(path: Path) -> ModuleType:
    """It is run once, and again after it has changed."""
    source = path.read_bytes()
    if (path, source) not in _imported:
        _folders.add(path.parent)
        module = ModuleType(f"neurolab_own_{next(_numbers)}")
        module.__file__ = str(path)
        sys.modules[module.__name__] = module  # a dataclass looks itself up there
        _allow_imports_from(path.parent)
        exec(compile(source, path, "exec"), vars(module))
        _imported[path, source] = module
    return _imported[path, source]


def _import_module(name: str) -> ModuleType:
    _allow_imports_from(Path.cwd())
    try:
        module = importlib.import_module(name)
    except Exception as error:
        _folders.update(_folders_of_package(error, name.partition(".")[0]))
        raise
    if file := getattr(module, "__file__", None):
        _folders.add(Path(file).parent)
    return module


def _folders_of_package(error: Exception, package: str) -> Iterator[Path]:
    """Where the package lies, for an import that failed on the way."""
    if isinstance(error, SyntaxError) and error.filename:
        yield Path(error.filename).parent
    for frame, _ in traceback.walk_tb(error.__traceback__):
        if frame.f_globals.get("__name__", "").partition(".")[0] == package:
            yield Path(frame.f_code.co_filename).parent


def _allow_imports_from(folder: Path) -> None:
    """Let a file import its neighbours, and not their namesakes beside another of the user's files.

    Installed packages still come first.
    """
    if str(folder) not in sys.path and folder not in _on_path:
        _on_path.append(folder)
    others = [other for other in _on_path if other != folder]
    for name, module in list(sys.modules.items()):
        file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
        if others and file and Path(file).parent in others and (folder / f"{name}.py").is_file():
            del sys.modules[name]
    added = [str(place) for place in (folder, *others) if place in _on_path]
    sys.path[:] = [*(place for place in sys.path if place not in added), *added]
    importlib.invalidate_caches()
