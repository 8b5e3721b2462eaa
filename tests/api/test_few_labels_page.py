"""The examples of docs/few-labels.md run."""

import re
import shlex
from pathlib import Path

import pytest
from support import ROOT

from harnet.cli.main import main

BLOCKS = re.findall(r"```(sh|python)\n(.*?)```", (ROOT / "docs/few-labels.md").read_text(), re.DOTALL)


@pytest.mark.parametrize(("language", "code"), BLOCKS, ids=range(len(BLOCKS)))
def test_an_example_runs(language, code):
    if language == "python":
        exec(code, {})
    for line in code.splitlines() if language == "sh" else ():
        assert main(shlex.split(line)[1:]) == 0
    assert any(Path().rglob("model.json"))
