"""Boards, from run folders whose scores are made up."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats
from support import ROOT, refused

from harnet.cli.main import main
from harnet.cli.sweeps import finer_search
from harnet.evaluation.comparison import compare_runs
from harnet.evaluation.statistics import critical_difference, friedman_p, people_needed
from harnet.report import latex as tex
from harnet.storage.disk import write_json


def run(name, scores, people=None, falls=9, seed=0, window_s=2, data="falls", counts=None, **config):
    """A finished run in which each person has one of `scores`."""
    people = people or [f"P{number}" for number in range(len(scores))]
    each = dict.fromkeys(("accuracy", "macro_f1", "g_mean"))
    metrics = {
        **dict.fromkeys(each, np.nanmean(scores)),
        **{"format_version": 1, "subject_independent": True, "data": data, "split": "loso", "smoothed": None},
        "model": name.split("-")[0],
        "scored_on": "validation" if "refine" in config else "test",
        "classes": ["walk", "lie", "fall"],
        "per_class": {"walk": {"windows": 50}, "lie": {"windows": 50}, "fall": {"windows": falls}},
        "per_subject": {
            person: dict.fromkeys(each, score) for person, score in zip(people, scores, strict=True)
        },
        "timings": {"fit_s": 1, "latency_ms": 1},
        "model_bytes": 1000,
        **(counts or {}),
    }
    write_json(Path("runs", name, "metrics.json"), metrics)
    own = {"name": data, "task": "activity", "window_s": window_s}
    settings = {"seed": seed, "model": {"name": metrics["model"]}, "data": own, **config}
    Path("runs", name, "config.yaml").write_text(yaml.safe_dump(settings))


def boards():
    return compare_runs([Path("runs")]).boards


def test_a_window_that_loses_a_class_is_ranked_apart_and_never_refined_around():
    for window_s, score, falls in ((1.0, 0.7, 9), (4.0, 0.6, 9), (0.25, 0.5, 9), (16.0, 0.99, 0)):
        run(f"forest-{window_s}", [score] * 3, falls=falls, window_s=window_s, refine="data.window_s")
    whole, partial = boards()
    assert whole.table["macro_f1"].tolist() == pytest.approx([0.7, 0.6, 0.5])
    assert "no window of fall" in partial.title and "no window" not in whole.title
    assert finer_search(Path("runs"), []) == ["++data.window_s=0.5,2.0"]


def test_a_rerun_of_one_seed_counts_once():
    run("forest-a", [0.6, 0.6])
    run("forest-again", [0.6, 0.6])
    run("forest-b", [0.9, 0.9], seed=1)
    comparison = compare_runs([Path("runs")])
    (row,) = comparison.leaderboard().itertuples()
    assert (row.seeds, row.macro_f1) == (2, pytest.approx(0.75)) and "forest-again" in comparison.problems[0]


def test_boards_with_other_people_have_other_titles():
    run("forest-a", [0.6, 0.6], ["Ann", "Bo"])
    run("forest-b", [0.6, 0.6], ["Ann", "Cy"])
    assert [board.title.split("people")[1] for board in boards()] == [" (with Bo)", " (with Cy)"]


@pytest.mark.parametrize(("people", "reachable"), [(7, False), (8, True)])
def test_the_best_is_tested_against_its_rivals_alone(people, reachable, capsys):
    for rank in range(5):
        run(f"model{rank}", 0.9 - rank * (0.1 + 0.001 * np.arange(people)))
    (board,) = boards()
    assert board.table["p_vs_best"][1:].tolist() == pytest.approx([4 * 2 / 2**people] * 4)
    assert board.pairs["p_holm"].tolist() == pytest.approx([10 * 2 / 2**people] * 10)
    assert main(["compare", "runs", "--out", "out"]) == 0
    for text in (capsys.readouterr().out, Path("out/report.html").read_text(encoding="utf-8")):
        assert ("4 comparisons need at least 8" in text) != reachable


def test_people_needed_is_where_the_smallest_p_passes():
    for comparisons in range(1, 40):
        people = people_needed(comparisons)
        assert comparisons * 2 / 2**people < 0.05 <= comparisons * 2 / 2 ** (people - 1)


def test_a_person_without_a_score_takes_no_part_in_the_tests():
    run("first", [0.9, np.nan, 0.7])
    run("second", [0.5, np.nan, 0.3])
    assert main(["compare", "runs", "--out", "out"]) == 0
    (board,) = boards()
    assert board.table[["people", "person_mean"]].to_numpy() == pytest.approx(np.array([[2, 0.8], [2, 0.4]]))


def compare(*folders):
    assert main(["compare", *map(str, folders or ["runs"]), "--out", "out"]) == 0
    return Path("out/leaderboard.tex").read_text(encoding="utf-8")


def test_the_table_has_both_spreads_and_the_counts_that_exist():
    for seed, scores in enumerate([[0.7, 0.9], [0.5, 0.9]]):
        run(f"net-{seed}", scores, seed=seed, counts={"parameters": 1234, "macs": 5_678_901})
    run("forest", [0.4, 0.6])
    latex = compare()
    assert (
        r"net & 2 & \textbf{0.750} $\pm$ 0.071 & 0.750 $\pm$ 0.212 & -- & 1,234 & 5,678,901 & 1.0 \\" in latex
    )
    assert r"forest & 1 & 0.500 & 0.500 $\pm$ 0.141 & 0.500 & -- & -- & 1.0 \\" in latex
    cells = pd.read_csv("out/leaderboard.csv", dtype=str, keep_default_na=False)
    assert cells[["parameters", "macs"]].to_numpy().tolist() == [["1234", "5678901"], ["", ""]]
    assert "<td>1,234</td><td>5,678,901</td>" in Path("out/report.html").read_text(encoding="utf-8")


def test_released_runs_still_compare():
    compare(*(ROOT / "tests/released" / f"format_1{end}" for end in ("", "_additions", "_own_code")))
    table = pd.read_csv("out/leaderboard.csv")
    assert "elm" in set(table["model"]) and table["macs"].isna().all() and table["macro_f1"].notna().all()


def test_friedman_and_nemenyi_against_references():
    scores = np.random.default_rng(0).integers(0, 4, (9, 5)) + np.arange(5) // 2  # with ties
    assert friedman_p(scores) == pytest.approx(stats.friedmanchisquare(*scores.T).pvalue)
    assert friedman_p(np.array([[1, 0]] * 4)) == pytest.approx(2 * stats.norm.sf(2))  # four wins: z is 2
    assert friedman_p(np.ones((3, 3))) == 1
    assert critical_difference(2, 4) == pytest.approx(1.96 / 2, abs=1e-3)
    # Five draws from a normal distribution span under 3.858 in 95 % of cases.
    assert critical_difference(5, 10) == pytest.approx(3.858 / 2**0.5 * (5 * 6 / 60) ** 0.5, abs=1e-3)


def on_sets(count, models):
    for number in range(count):
        for place, model in enumerate(models):
            run(f"{model}-{number}", [0.9 - place / 10] * 2, data=f"set{number}")


def test_mean_ranks_join_what_the_tests_cannot_tell_apart_and_name_what_is_missing():
    on_sets(6, "abcd")
    run("late", [0.99] * 2, data="set0")
    comparison = compare_runs([Path("runs")])
    ranks = comparison.ranks()
    assert ranks.mean.to_dict() == {"a": 1, "b": 2, "c": 3, "d": 4}
    assert 1 < ranks.critical_difference < 2 and ranks.groups() == [(0, 1), (1, 2), (2, 3)]
    assert ranks._replace(critical_difference=2.5).groups() == [(0, 2), (1, 3)]
    assert ranks._replace(friedman_p=0.06).groups() == [(0, 3)]
    assert ranks.left_out == ["late has no score on set1, set2, set3, set4, set5."]
    assert r"Mean rank & \textbf{1.00} & 2.00 & 3.00 & 4.00" in tex.latex_tables(comparison, ranks)
    assert comparison.why_no_ranks() is None
    for model in "xy":
        run(model, [0.5] * 2, data="other")
    assert "every data set" in compare_runs([Path("runs")]).why_no_ranks()


def test_the_new_files_are_replaced_only_while_they_are_harnets_own(capsys):
    on_sets(2, "ab")
    latex = compare()
    assert pd.read_csv("out/ranks.csv")[["mean_rank", "set1"]].to_numpy().tolist() == [[1, 0.9], [2, 0.8]]
    assert Path("out/ranks.pdf").read_bytes().startswith(b"%PDF")
    Path("out/leaderboard.tex").write_text(latex.replace("Model", "Mine"))
    compare("runs/a-0")  # one data set has no ranks, and the older ones must not stay
    assert [path.name for path in Path("out/replaced").iterdir()] == ["leaderboard-1.tex"]
    assert not list(Path("out").glob("ranks.*"))
    Path("out/ranks.pdf").write_text("mine")
    assert "ranks.pdf is not as harnet wrote it" in refused(capsys, "compare", "runs", "--out", "out")


def test_names_stay_text_in_latex():
    assert tex.text("a_b & 5% #1 {$x^2$}") == r"a\_b \& 5\% \#1 \{\$x\textasciicircum{}2\$\}"
    assert tex.text("[a]\n\\b---c") == r"{[}a{]} \textbackslash{}b-{}-{}-c"
    run("[x]*\\input{y}", [0.5] * 2, ["Ann", "B&o%"], data="~Zoë's <模>|")
    run('"a_b"', [0.5] * 2, ["Ann", "$C#^"], data="~Zoë's <模>|")
    latex = compare()
    assert r"\input" not in latex and r"(with B\&o\%)" in latex and "Zoë" in latex
    if shutil.which("pdflatex"):
        body = r"\begin{document}\input{out/leaderboard}\end{document}"
        Path("paper.tex").write_text(r"\documentclass{article}\usepackage{booktabs}" + body)
        done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "paper.tex"], capture_output=True)
        assert done.returncode == 0, done.stdout[-2000:]
