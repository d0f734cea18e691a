import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = {page: page.read_text("utf-8") for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```python" in PAGES[p]], ids=lambda p: p.name
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"```python\n(.*?)```", PAGES[page], re.DOTALL)
    assert examples
    exec(compile("\n".join(examples), page, "exec"), {})


def test_links_between_pages_lead_somewhere():
    for page, text in PAGES.items():
        for target in re.findall(r"\]\(([^)#]+)", text):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def test_a_circuit_and_a_task_each_take_under_forty_lines():
    page = PAGES[ROOT / "docs/your_own.md"]
    circuit, task, _ = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert max(circuit.count("\n"), task.count("\n")) < 40
