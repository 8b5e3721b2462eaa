"""A comparison as LaTeX tables, to be \\input into a document that loads booktabs."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from harnet.evaluation.comparison import Board, Comparison, Ranks
from harnet.evaluation.results import LEAK_WARNING
from harnet.report.page import number
from harnet.report.run import NAMES

_ESCAPES = {
    **{letter: f"\\{letter}" for letter in "#$%&_{}"},
    **{letter: f"{{{letter}}}" for letter in "[]*"},  # at a row's start, they would be read as arguments
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
}
_LONG_NAME = 30


def text(name: str) -> str:
    """LaTeX that prints `name` as it is."""
    letters = (letter if letter.isprintable() else " " for letter in unicodedata.normalize("NFC", name))
    escaped = "".join(_ESCAPES.get(letter, letter) for letter in letters)
    return re.sub(r"([-',])(?=\1)", r"\1{}", escaped)  # two in a row would be set as one sign


def latex_tables(comparison: Comparison, ranks: Ranks | None) -> str:
    tables = [_board(board) for board in comparison.boards]
    body = "\n".join([*tables, _across(ranks, comparison.metric)] if ranks else tables)
    # pdfLaTeX would stop at a letter that it lacks, and \DeclareUnicodeCharacter works only in a preamble.
    stand_ins = [
        rf"\expandafter\providecommand\csname u8:\detokenize{{{letter}}}\endcsname"
        f"{{{{[U+{ord(letter):04X}]}}}}"
        for letter in sorted(set(body))
        if not letter.isascii()
    ]
    return "\n".join([r"% Made by harnet. It needs \usepackage{booktabs}.", *stand_ins, body])


def _board(board: Board) -> str:
    metric = board.metric
    rows, name = board.table.to_dict("records"), NAMES[metric]
    columns = {
        "Model": [text(entry.label) for entry in board.entries],
        "Seeds": [str(row["seeds"]) for row in rows],
        name: [_spread(row[metric], row["seed_sd"], is_best=row["rank"] == 1) for row in rows],
        **({"Arena": [_number(row["arena_f1"]) for row in rows]} if board.follows_arena else {}),
        "Per person": [_spread(row["person_mean"], row["person_sd"]) for row in rows],
        "$p$": [_p_value(row["p_vs_best"]) for row in rows],
        "Parameters": [_number(row["parameters"], 0) for row in rows],
        "MACs": [_number(row["macs"], 0) for row in rows],
        "ms": [_number(row["latency_ms"], 1) for row in rows],
    }
    caption = [
        f"{text(board.title)}.",
        *[LEAK_WARNING] * (not board.honest),
        rf"{name} pools all windows ($\pm$ SD over seeds); the mean per person has the SD over people.",
        *["Arena: macro-F1 by WHAR Arena's rule."] * board.follows_arena,
        "$p$: Wilcoxon's signed-rank test against the best, with Holm's correction.",
        "Multiply-adds (MACs) and time are for one window.",
    ]
    is_long = max(len(entry.label) for entry in board.entries) > _LONG_NAME
    rows = zip(*columns.values(), strict=True)
    return _table(" ".join(caption), list(columns), [rows], r"p{0.25\linewidth}" if is_long else "l")


def _across(ranks: Ranks, metric: str) -> str:
    """The data sets are the rows, since there may be dozens."""
    rows = [
        [text(str(data)), *(_spread(score, None, ranks.is_best(score, scores)) for score in scores)]
        for data, scores in ranks.scores.iterrows()
    ]
    last = ["Mean rank", *(_spread(rank, None, rank == ranks.mean.min(), 2) for rank in ranks.mean)]
    caption = (
        f"{NAMES[metric]} on unseen people, across {len(rows)} data sets. Friedman's $p$: "
        f"{_p_value(ranks.friedman_p)}. Nemenyi's critical difference: {ranks.critical_difference:.2f}."
    )
    return _table(caption, ["Data", *map(text, ranks.mean.index)], [rows, [last]], "l")


def _table(caption: str, header: list[str], blocks: Sequence[Iterable[Sequence[str]]], first: str) -> str:
    parts = ["\n".join(" & ".join(row) + r" \\" for row in rows) for rows in ([header], *blocks)]
    lines = [
        r"\begin{table}[htbp]",
        r"\centering",
        rf"\caption{{{caption}}}",
        r"\smallskip\footnotesize\setlength{\tabcolsep}{3pt}",
        rf"\begin{{tabular}}{{{first}{'r' * (len(header) - 1)}}}",
        r"\toprule",
        "\n\\midrule\n".join(parts),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _number(value: Any, digits: int = 3) -> str:
    return number(value, digits).replace("–", "--")


def _p_value(p: float) -> str:
    return "$<$0.001" if p < 0.001 else _number(p)


def _spread(mean: float, deviation: float | None, is_best: bool = False, digits: int = 3) -> str:
    shown = rf"\textbf{{{_number(mean, digits)}}}" if is_best else _number(mean, digits)
    return shown if _number(deviation) == "--" else rf"{shown} $\pm$ {_number(deviation)}"
