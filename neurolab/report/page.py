"""report.html: one file, with no scripts and nothing fetched. All text is escaped."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import jinja2

from neurolab._core.tables import Table, display


@dataclass(frozen=True)
class Picture:
    name: str  # the stem of its file under figures/
    png: bytes
    title: str
    caption: str

    @property
    def data_url(self) -> str:
        return "data:image/png;base64," + base64.b64encode(self.png).decode()


@dataclass(frozen=True)
class Links:
    targets: Mapping[str, str]  # relative paths, by their labels


Block: TypeAlias = str | Table | Picture | Links


@dataclass(frozen=True)
class Section:
    """`blocks` are paragraphs, tables, pictures and links, in reading order."""

    title: str
    blocks: Sequence[Block]
    folded: bool = False

    @property
    def pictures(self) -> list[Picture]:
        return [block for block in self.blocks if isinstance(block, Picture)]


def render_page(title: str, lead: str, sections: Sequence[Section]) -> str:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("neurolab.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["display"] = display
    templates.tests["table"] = lambda block: isinstance(block, Table)
    templates.tests["links"] = lambda block: isinstance(block, Links)
    return templates.get_template("page.html").render(title=title, lead=lead, sections=sections)
