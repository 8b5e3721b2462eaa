"""Many runs, side by side.

Runs that differ only in their seed make one *entry*. Entries are ranked together, on one *board*,
only if they share data set, task, split, test people and scored classes: so leaky never meets honest,
and a run that lost the hard classes never meets one that kept them. An evaluation of a saved model
joins the boards that were scored on its very windows and labels.
"""

from harnet.evaluation.comparison.boards import Board
from harnet.evaluation.comparison.entries import Entry
from harnet.evaluation.comparison.ranks import Ranks
from harnet.evaluation.comparison.runs import Comparison, compare_runs

__all__ = ["Board", "Comparison", "Entry", "Ranks", "compare_runs"]
