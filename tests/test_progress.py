"""A notebook gets a bar and a log gets lines, although neither is a terminal."""

from nbformat.v4 import new_code_cell, new_notebook
from support import SMALL, executed, python, quick

WORK = """
import ipykernel, logging, sys, time
from harnet.runtime import progress

logging.basicConfig(level="INFO", format="%(message)s", stream=sys.stdout)
progress._BAR_EVERY_S, progress._LINE_EVERY_S = 0.001, 0
for _ in progress.tracked("ab", "Counting"):
    time.sleep(0.01)
"""
TRAIN = (
    f"from harnet.cli.main import main; assert not main(['train', 'model=cnn', *{SMALL}, *{quick('cnn')}])"
)


def test_a_script_that_imports_jupyters_kernel_is_no_notebook():
    assert python("-c", WORK).splitlines() == ["Counting: 50% done", "Counting: 100% done"]


def test_a_notebook_gets_a_bar(monkeypatch):
    notebook = executed(new_notebook(cells=[new_code_cell(WORK), new_code_cell(TRAIN)]), monkeypatch)
    counting, training = ("".join(output.text for output in cell.outputs) for cell in notebook.cells)
    assert "Counting:  50%|" in counting and "done" not in counting
    assert "epoch/s" in training
