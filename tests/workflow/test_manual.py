"""The commands, configs and code that the manual prints."""

import re
import shlex

import pytest

from commands import run, summary_in
from lsanet.core.locations import ROOT

PAGES = [ROOT / "README.md", ROOT / "config" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"```(\w+)\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_every_command_and_config_runs(tmp_path, page):
    folder, started = tmp_path, 0
    for language, text in blocks(page):
        if language == "yaml":
            (folder / re.match(r"# (\S+)", text)[1]).write_text(text)
        for line in text.replace("\\\n", "").splitlines() if language == "sh" else ():
            words = shlex.split(line, comments=True)
            if words[0] == "cd":
                folder = folder / words[1]
            elif words[0] == "make":  # .ci/run runs these on a clean clone
                run(["make", "--dry-run", *words[1:]], ROOT)
                assert f"make {words[1]}" in (ROOT / ".ci" / "run").read_text()
            elif words[0] == "pip":  # as test_installs does
                assert words == ["pip", "install", "."]
            else:
                run(words, folder)
                started += words[:2] == ["lsanet", "run"]
    results = [file.parent for file in tmp_path.rglob("summary.json")]
    assert started and results
    assert all(summary_in(folder)["edges"] for folder in results)


def test_the_python_page_runs(tmp_path):
    run(["lsanet", "init", "."], tmp_path)
    code = "\n".join(text for language, text in blocks("docs/python.md") if language == "python")
    run(["python", "-c", code], tmp_path)
    assert summary_in(tmp_path / "lake")["edges"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        headings = re.findall(r"(?m)^#+ (.*)", file.read_text()) if anchor else []
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", line).lower().replace(" ", "-") for line in headings]
