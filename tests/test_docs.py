"""Runs each page's examples beside a copy of `examples`, and compares what they print.

- Every `python` block is run, and so is every line of an `sh` block that starts with `mbap`,
  or its end from `.venv/bin/mbap` on.
  A command must exit with 0, unless a comment on it says `exit status N`.
- A `text` block is what the block before it prints. At most one paragraph may stand between
  them. `...` matches anything, and any run of white space matches any other.
- A `csv`, `toml` or `json` block whose lead-in ends with a file's name and a colon is that file.
"""

import doctest
import gc
import io
import re
import shlex
import shutil
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import pytest

from mbap_plugin.cli.main import main

pytestmark = pytest.mark.logic

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


class Block(NamedTuple):
    language: str
    body: str
    lead_in: str  # the prose since the block before
    line: int


def blocks(text):
    end = 0
    for fence in FENCE.finditer(text):
        line = text.count("\n", 0, fence.start()) + 1
        yield Block(fence[1], fence[2], text[end : fence.start()].strip(), line)
        end = fence.end()


def run_command(line):
    """In this process, as starting another would cost over a second."""
    stated = re.search(r"#.*exit status (\d+)", line)
    threshold = gc.get_threshold()
    with mock.patch("sys.argv", shlex.split(line, comments=True)), pytest.raises(SystemExit) as end:
        main()
    gc.set_threshold(*threshold)
    return (end.value.code or 0) == (int(stated[1]) if stated else 0)


def run_block(block, page, names):
    """What the block prints, or None if it is not code."""
    printed = io.StringIO()
    if block.language == "python":
        with redirect_stdout(printed):
            exec(compile("\n" * block.line + block.body, page, "exec"), names)
    elif block.language == "sh":
        for line in re.findall(
            r"(?:^|\.venv/bin/)(mbap .*)", block.body.replace("\\\n", ""), re.MULTILINE
        ):
            with redirect_stdout(printed), redirect_stderr(printed):
                as_stated = run_command(line)
            assert as_stated, f"Another exit status from: {line}\n{printed.getvalue()}"
    else:
        return None
    return printed.getvalue()


def provide_file(block):
    """Write the file that the block shows. One of the examples must already be as shown."""
    named = re.search(rf"`([\w/.-]+\.{block.language})`:$", block.lead_in)
    if named and named[1].startswith("examples/"):
        assert Path(named[1]).read_text(encoding="utf-8") == block.body
    elif named:
        Path(named[1]).write_text(block.body, encoding="utf-8")


def compare(block, printed, page):
    where = f"{page.name}, line {block.line}"
    follows_code = printed is not None and not re.search(r"\n\n|^#", block.lead_in)
    assert follows_code, f"{where}: a `text` block is output, so it must follow its code"
    matches = doctest.OutputChecker().check_output(block.body, printed, LOOSELY)
    assert matches, f"{where} shows:\n{block.body}\nbut the example prints:\n{printed}"


@each_page
def test_the_examples_print_what_the_page_shows(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "120")  # pandas leaves out the columns that do not fit
    names, printed = {"__name__": "example"}, None
    for block in blocks(page.read_text(encoding="utf-8")):
        if block.language == "text":
            compare(block, printed, page)
        elif block.language in ("csv", "toml", "json"):
            provide_file(block)
        printed = run_block(block, page, names)


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_the_links_lead_somewhere(page):
    broken = []
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{file}#{anchor}")
    assert not broken
