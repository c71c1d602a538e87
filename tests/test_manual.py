"""The examples in the manual and in examples/ run as they stand."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from projector.cycle.config import Config, Language, Steps

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.fixture(autouse=True)
def demo_folder(tmp_path, demo_data, monkeypatch):
    shutil.copytree(demo_data, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")


def run_shell(script, cli):
    """Plain commands run in this process, which is much quicker; the rest goes to a shell."""
    if re.search(r"[|<>$]|\\\n", script):
        if shutil.which("sh") is None:
            pytest.skip("there is no POSIX shell")
        result = subprocess.run(["sh", "-ec", script], capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
        return
    for words in filter(None, (shlex.split(line, comments=True) for line in script.splitlines())):
        if words[0] == "projector":
            result = cli(*words[1:])
            assert result.status == 0, (words, result.err)
        elif words[0] != "set":
            subprocess.run(words, check=True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_runs_and_its_links_lead_somewhere(page, cli):
    text, names = page.read_text("utf-8"), {}
    for language, code in BLOCK.findall(text):
        if language == "sh":
            run_shell(code, cli)
        else:
            exec(code, names)
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


@pytest.mark.parametrize("name", ["project", "upper_bound", "train"])
def test_an_example_runs(name, cli, capsys):
    run_shell((ROOT / f"examples/{name}.sh").read_text("utf-8"), cli)
    exec((ROOT / f"examples/{name}.py").read_text("utf-8"), {})
    assert "f1" in capsys.readouterr().out.lower()


def test_every_configuration_key_is_explained():
    page = (ROOT / "docs/configuration.md").read_text("utf-8")
    keys = [key for table in (Config, Language, Steps) for key in table.__struct_fields__]
    assert [key for key in keys if not re.search(rf"`\[?{key}\b", page)] == []
