import csv
import io

import pytest

import cpjsp
from cpjsp.experiments import plot_boxes, plot_convergence, results_table
from cpjsp.experiments.plots import curves_of
from cpjsp.experiments.samples import samples_of
from tests.support.contenders import record


def run(seed, history, **changes):
    outcome = {"status": "feasible", "objective": history[-1][1], "history": history, "seconds": 8.0}
    return record(seed=seed, best_known=100, **outcome | changes)


RUNS = [
    run(1, [[1, 150], [2, 100]], status="optimal"),
    run(2, [[3, 110]]),
    run(3, [[0.5, 130], [7, 120]]),
    record(seed=4, best_known=100, error="crashed"),
]


def rows_of(records):
    return list(csv.DictReader(io.StringIO(results_table(records, "csv"))))


def test_the_statistics_are_over_the_runs_with_a_schedule():
    (row,) = rows_of(RUNS)
    assert {name: float(value) for name, value in list(row.items())[2:]} == {
        **{"runs": 4, "solved": 3, "failed": 1, "proved": 1, "claimed": 0, "known": 100},
        **{"best": 100, "worst": 120, "mean": 110, "deviation": 10},
        **{"best gap %": 0, "mean gap %": 10, "to best s": 4, "seconds": 8},
    }


def test_runs_with_other_settings_or_data_are_not_pooled():
    others = [run(1, [[1, 105]], setting_digest="longer"), run(1, [[1, 105]], problem_digest="edited")]
    names = [(row["instance"], row["method"], row["runs"]) for row in rows_of(RUNS + others)]
    assert names == [("pair", "mine", "4"), ("pair", "mine #2", "1"), ("pair #2", "mine", "1")]


def test_the_closing_row_weighs_the_instances_equally():
    closing = results_table([*RUNS, run(1, [[2, 130]], instance="other")]).splitlines()[-1]
    assert " ".join(closing.replace("–", "").split()) == "all mine 5 4 1 1 15.00 20.00 3.00 8.00"


@pytest.mark.parametrize(
    ("style", "name", "written"),
    [
        ("latex", "a_b & $x$ 5%", r"a\_b \& \$x\$ 5\%"),
        ("markdown", "a|b <i>", r"| a\|b \<i> |"),
        ("csv", "=SUM(A1,B1)", '"\'=SUM(A1,B1)"'),
    ],
)
def test_a_name_stays_plain_text(style, name, written):
    assert written in results_table([run(1, [[1, 100]], instance=name)], style)


def test_curves_begin_when_all_runs_have_a_schedule():
    times, values = curves_of(samples_of(RUNS)[0])
    assert times.tolist() == [3, 7, 8]
    assert values.tolist() == [[100, 100, 100], [110, 110, 110], [130, 120, 120]]


@pytest.mark.parametrize("plot", [plot_boxes, plot_convergence])
def test_plots_name_each_instance_and_method_in_plain_text(plot):
    figure = plot([*RUNS, run(1, [[0, 130]], instance="$x$", label="theirs")])
    texts = [*(axes.title for axes in figure.axes), *figure.legends[0].get_texts()]
    assert [text.get_text() for text in texts] == ["pair", "$x$", "mine", "theirs", "best known"]
    assert not any(text.get_parse_math() for text in texts)
    with pytest.raises(cpjsp.InputError, match="nothing to draw"):
        plot(RUNS[3:])
