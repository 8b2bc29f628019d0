"""The manual's examples run as they stand, and its links lead somewhere.

A page's blocks run in order in an empty folder. `python` is executed, `sh` holds marketsim
commands, and a block with a `title` is saved under that name. A page that `requires` a module is
skipped without it.
"""

import re
import shlex
import sys
from pathlib import Path
from types import ModuleType

import pytest

from marketsim.cli import main

ROOT = Path(__file__).parents[1]
PAGES = {
    str(path.relative_to(ROOT)): path for path in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
}
BLOCK = re.compile(
    r'^```(\w*)(?: title="([^"]+)"| requires=\w+)?\n(.*?)^```', re.DOTALL | re.MULTILINE
)


def text(page):
    return PAGES[page].read_text(encoding="utf-8")


def has_examples(page):
    return any(language in ("python", "sh") for language, _, _ in BLOCK.findall(text(page)))


def anchors(path):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", path.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", sorted(filter(has_examples, PAGES)))
def test_the_examples_run(page, tmp_path, monkeypatch):
    for module in re.findall(r"^```\w+ requires=(\w+)", text(page), re.MULTILINE):
        pytest.importorskip(module)
    monkeypatch.chdir(tmp_path)
    script = ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", script)
    for language, title, body in BLOCK.findall(text(page)):
        if title:
            Path(title).write_text(body, encoding="utf-8")
        elif language == "python":
            exec(compile(body, page, "exec"), vars(script))
        elif language == "sh":
            for line in body.splitlines():
                program, *arguments = shlex.split(line, comments=True)
                with pytest.raises(SystemExit) as stop:
                    main(arguments)
                assert (program, stop.value.code) == ("marketsim", 0), line


@pytest.mark.parametrize("page", sorted(PAGES))
def test_the_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", BLOCK.sub("", text(page))):
        file, _, anchor = target.partition("#")
        path = PAGES[page].parent / file if file else PAGES[page]
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), target


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\]\((docs/[\w/-]+\.md)", text("README.md")))
    assert listed == {page.replace("\\", "/") for page in PAGES} - {"README.md"}
