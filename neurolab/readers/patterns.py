"""The files that a pattern stands for, and what their paths say of them."""

import glob
import re
from os.path import commonpath
from pathlib import Path

_PLACEHOLDER = re.compile(r"\{[A-Za-z]\w*\}", re.ASCII)
_WILDCARD = re.compile(r"(\*\*/?|\*|\?|\[[^\]]+\]|\{[A-Za-z]\w*\})", re.ASCII)
_ENTITY = re.compile(r"(?:^|[/_])([a-z]+)-([A-Za-z0-9]+)(?=[/_.]|$)")  # as in BIDS
_AS_REGEX = {"**/": "(?:.*/)?", "**": ".*", "*": "[^/]*", "?": "[^/]"}


def is_pattern(path: Path) -> bool:
    """A file that exists is meant literally, whatever its name."""
    return bool(_WILDCARD.search(path.as_posix())) and not path.expanduser().exists()


def matching_files(pattern: Path) -> dict[Path, dict[str, str]]:
    """In order of their paths, each with its labels.

    Those come from BIDS names such as sub-01_task-rest.edf, and from placeholders such as
    {subject}, which match as little as they can of what * would.
    """
    pattern = pattern.expanduser()
    if not is_pattern(pattern):
        return {pattern: _entities(pattern.name)} if pattern.exists() else {}
    text = pattern.as_posix()
    # pathlib's glob takes no absolute pattern.
    matches = glob.glob(_PLACEHOLDER.sub("*", text), recursive=True)  # noqa: PTH207
    fixed = Path(_WILDCARD.split(text)[0] + "x").parent
    expression = _expression(text)
    files = {}
    for path in sorted(map(Path, matches), key=_in_natural_order):
        if path.is_file() and (match := expression.fullmatch(path.as_posix())):
            files[path] = _entities(path.relative_to(fixed).as_posix()) | match.groupdict()
    return files


def short_names(paths: list[Path]) -> list[str]:
    """Each path without the folders and suffixes that are not needed to tell it from the others."""
    folder = commonpath([path.absolute().parent for path in paths])
    whole = [path.absolute().relative_to(folder) for path in paths]
    if len({path.name for path in whole}) == 1 < len(whole):
        return [path.parent.as_posix() for path in whole]
    if len({path.name for path in whole}) == len(whole):
        whole = [Path(path.name) for path in whole]
    bare = [Path(path.as_posix().removesuffix(".gz")).with_suffix("") for path in whole]
    chosen = bare if len(set(bare)) == len(bare) else whole
    return [path.as_posix() for path in chosen]


def _entities(path: str) -> dict[str, str]:
    entities = dict(_ENTITY.findall(path))
    if "sub" not in entities:
        return {}
    return {"subject": f"sub-{entities.pop('sub')}", **entities}


def _expression(pattern: str) -> re.Pattern[str]:
    parts = []
    seen = set()
    for place, part in enumerate(_WILDCARD.split(pattern)):
        if place % 2 == 0:
            parts.append(re.escape(part))
        elif part.startswith("{"):
            parts.append(f"(?P={part[1:-1]})" if part in seen else f"(?P<{part[1:-1]}>[^/]+?)")
            seen.add(part)
        else:
            parts.append(_AS_REGEX.get(part, "[^/]"))  # the glob has checked a [set] already
    return re.compile("".join(parts))


def _in_natural_order(path: Path) -> list[str]:
    """So that s2 comes before s10."""
    return [re.sub(r"\d+", lambda number: number[0].zfill(20), path.as_posix()), path.as_posix()]
