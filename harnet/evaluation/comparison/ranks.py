"""Methods ranked across data sets, after Demšar (JMLR 2006)."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from harnet.evaluation import statistics
from harnet.evaluation.comparison.boards import Board


class Ranks(NamedTuple):
    mean: pd.Series  # of each method, best first
    boards: list[str]
    critical_difference: float
    friedman_p: float
    scores: pd.DataFrame  # data sets by methods
    left_out: list[str]
    sign: int  # -1 if a lower score is better

    def is_best(self, score: float, scores: pd.Series) -> bool:
        return bool(self.sign * score == (self.sign * scores).max())

    def groups(self) -> list[tuple[int, int]]:
        """The first and last place of each longest run of methods that the tests do not tell apart."""
        if self.friedman_p >= statistics.ALPHA:  # Nemenyi's test only follows a difference that this found
            return [(0, len(self.mean) - 1)]
        firsts: dict[int, int] = {}
        for first, rank in enumerate(self.mean):
            firsts.setdefault(int((self.mean - rank < self.critical_difference).sum()) - 1, first)
        return [(first, last) for last, first in firsts.items() if first < last]

    def table(self) -> pd.DataFrame:
        tests = {"critical_difference": self.critical_difference, "friedman_p": self.friedman_p}
        summary = pd.DataFrame({"method": self.mean.index, "mean_rank": self.mean, **tests})
        return pd.concat([summary, self.scores.T], axis=1)


def rank_across(boards: Sequence[Board], metric: str) -> Ranks | None:
    """Each data set counts once, by its fullest board of unseen test people. None under two by two."""
    fullest: dict[str, Board] = {}
    for board in sorted(boards, key=lambda board: (board.n_classes, len(board.entries))):
        is_tested = board.honest and board.entries[0].first["scored_on"] == "test"
        if is_tested and board.metric == metric and len(board.entries) > 1:
            fullest[board.entries[0].scored_data] = board
    fullest = dict(sorted(fullest.items()))
    rows = [{entry.label: entry.mean(metric) for entry in board.entries} for board in fullest.values()]
    every = pd.DataFrame(rows, index=list(fullest))
    scores = every.dropna(axis=1)
    if min(scores.shape) < 2:
        return None
    unused = dict.fromkeys(board.entries[0].scored_data for board in boards)
    left_out = [
        *(
            f"{name} has no score on {', '.join(every.index[every[name].isna()])}."
            for name in every.columns.difference(scores.columns)
        ),
        *(
            f"{name} has no table of two methods on unseen test people."
            for name in unused
            if name not in fullest
        ),
    ]
    sign = next(iter(fullest.values())).task.sign
    mean = pd.Series(statistics.mean_ranks(sign * scores.to_numpy()), scores.columns).sort_values(
        kind="stable"
    )
    return Ranks(
        mean,
        [board.title for board in fullest.values()],
        statistics.critical_difference(*scores.shape[::-1]),
        statistics.friedman_p(scores.to_numpy()),
        scores[mean.index],
        left_out,
        sign,
    )
