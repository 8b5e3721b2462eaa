"""A comparison as CSV files, LaTeX, a page and text."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from harnet.core.plot_style import short, styled
from harnet.evaluation.comparison import Board, Comparison
from harnet.evaluation.comparison.boards import LIMITS
from harnet.evaluation.results import LEAK_WARNING
from harnet.evaluation.statistics import ALPHA
from harnet.report.latex import latex_tables
from harnet.report.page import BLUE, GREY, colour, number, page_bytes, picture
from harnet.report.ranks import as_pdf, rank_diagram
from harnet.report.run import NAMES
from harnet.storage.disk import as_bytes
from harnet.storage.ownership import COMPARISON
from harnet.storage.safe_csv import as_csv


def write_comparison(comparison: Comparison, folder: Path) -> None:
    pairs = []
    for board in comparison.boards:
        labels = pd.Series([entry.label for entry in board.entries])
        named = {side: board.pairs[side].map(labels) for side in ("first", "second")}
        pairs.append(board.pairs.assign(board=board.title, **named))
    ranks, diagram = comparison.ranks(), None
    files = {
        "leaderboard.csv": as_csv(comparison.leaderboard()),
        "leaderboard.tex": as_bytes(latex_tables(comparison, ranks)),
        "pairs.csv": as_csv(pd.concat(pairs)),
    }
    with styled():
        figures = [
            {"people": picture(_people(board)), "costs": picture(_costs(board)), "curves": _curves(board)}
            if len(board.entries) > 1
            else {}
            for board in comparison.boards
        ]
        if ranks:
            diagram = picture(rank_diagram(ranks))
            files |= {"ranks.csv": as_csv(ranks.table()), "ranks.pdf": as_pdf(rank_diagram(ranks))}
    content = {
        "figures": figures,
        "ranks": ranks,
        "diagram": diagram,
        "leaks": comparison.leaks().to_dict("records"),
    }
    page = page_bytes(
        "comparison.html",
        c=comparison,
        name=NAMES[comparison.metric],
        names=NAMES,
        alpha=ALPHA,
        leak_warning=LEAK_WARNING,
        **content,
    )
    COMPARISON.write(folder, files | {"report.html": page})


def print_comparison(comparison: Comparison, folder: Path) -> None:
    for board in comparison.boards:
        rows = board.table
        width = max(len(entry.label) for entry in board.entries) + 4
        columns = {
            "seeds": rows["seeds"],
            NAMES[board.metric]: rows[board.metric].map(number),
            **({"Arena's rule": rows["arena_f1"].map(number)} if board.follows_arena else {}),
            "per person (95 % CI)": [
                f"{number(r.person_mean)} ({number(r.ci_low, 2)} to {number(r.ci_high, 2)})"
                for r in rows.itertuples()
            ],
            "p vs best": rows["p_vs_best"].map(number),
            "fit s": rows["fit_s"].map(lambda value: number(value, 1)),
        }
        table = pd.DataFrame(columns).set_axis(
            [f"{i + 1:>2}. {e.label}".ljust(width) for i, e in enumerate(board.entries)]
        )
        print(f"\n{board.title}" + ("" if board.honest else f"\n{LEAK_WARNING}"))
        with pd.option_context("display.max_colwidth", None):
            print(table.to_string())
        if board.power_note:
            print(board.power_note)
    for row in comparison.leaks().itertuples():
        print(
            f"Leak: {row.method} on {row.data} gains {row.leak:+.3f} from split={row.leaky_split} over "
            f"{row.honest_split}."
        )
    if ranks := comparison.ranks():
        places = ", ".join(f"{name} {rank:.2f}" for name, rank in ranks.mean.items())
        print(f"\nMean ranks on {len(ranks.boards)} data sets: {places}")
        print(f"Friedman's p: {ranks.friedman_p:.2g}. Critical difference: {ranks.critical_difference:.2f}.")
        for line in ranks.left_out:
            print(f"Not in the mean ranks: {line}")
    elif reason := comparison.why_no_ranks():
        print(f"\n{reason}")
    for line in comparison.apart:
        print(f"Ranked apart: {line}")
    for problem in comparison.problems:
        print(f"Left out: {problem}")
    print(f"\nLeaderboard: {folder / 'leaderboard.csv'}, and .tex\nReport: {folder / 'report.html'}")


def _people(board: Board) -> Figure:
    figure = Figure((10.5, 0.9 + 0.27 * len(board.entries)))
    axes = figure.subplots()
    for row, (entry, line) in enumerate(zip(board.entries, board.table.itertuples(), strict=True)):
        scores = entry.by_person(board.metric)
        axes.plot(scores, np.full(len(scores), row), "o", color=GREY, ms=4, alpha=0.7, mew=0)
        axes.plot([line.ci_low, line.ci_high], [row, row], color=BLUE, lw=2)
        axes.plot(line.person_mean, row, "D", color=BLUE, ms=5)
    axes.set_yticks(
        range(len(board.entries)),
        [f"{i + 1}. {short(e.label, 60)}" for i, e in enumerate(board.entries)],
        size=9,
    )
    axes.set(
        ylim=(len(board.entries) - 0.5, -0.5),
        xlabel=f"{NAMES[board.metric]} of each person, with the mean and its 95 % interval",
    )
    return figure


def _curves(board: Board) -> list[str]:
    pictures = []
    for limit, unit in zip(LIMITS, ("People", "Labelled minutes"), strict=True):
        if curves := board.learning_curves(limit):
            figure = Figure((8, 3.4))
            axes = figure.subplots()
            for index, entries in enumerate(curves.values()):
                amounts = [entry.settings[limit] for entry in entries]
                axes.plot(amounts, [entry.mean(board.metric) for entry in entries], "o-", color=colour(index))
            axes.legend(list(axes.lines), [short(name, 50) for name in curves], fontsize=8)
            for index, entries in enumerate(curves.values()):
                seeds = [(e.settings[limit], run[board.metric]) for e in entries for run in e.runs.values()]
                axes.plot(*np.array(seeds, float).T, ".", color=colour(index), alpha=0.4)
            axes.set(xlabel=f"{unit} in training (small dots: each seed)", ylabel=NAMES[board.metric])
            pictures.append(picture(figure))
    return pictures


def _costs(board: Board) -> Figure:
    figure = Figure((10.5, 3.1))
    panels, score = figure.subplots(1, 3, sharey=True), board.task.summary[0]
    costs = {
        "fit_s": "Seconds to fit a fold",
        "latency_ms": "Milliseconds for one window",
        "model_mb": "Saved model, MB",
    }
    for axes, (key, label) in zip(panels, costs.items(), strict=True):
        rows = board.table.dropna(subset=key)  # an evaluation may not know its model's costs
        if rows.empty:
            axes.set(xlabel=f"{label}: not known", xticks=[])
            continue
        values = rows[key].clip(lower=1e-3)
        axes.scatter(values, rows[score], s=170, color=BLUE, alpha=0.75, edgecolor="white")
        for rank, value, height in zip(rows["rank"], values, rows[score], strict=True):
            axes.text(value, height, rank, ha="center", va="center_baseline", color="white", size=8)
        axes.set(xscale="log", xlabel=label, xlim=(values.min() / 4, values.max() * 4))
        axes.xaxis.set(
            major_formatter=FuncFormatter(lambda value, _: f"{value:g}"), minor_formatter=NullFormatter()
        )
        axes.margins(y=0.1)
    panels[0].set_ylabel(f"{NAMES[score]} (numbers are ranks)")
    return figure
