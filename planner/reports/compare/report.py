"""The report of a comparison of optimisers."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from algorithms.optimisers import TITLES
from planner.reports.compare import charts as charts
from planner.reports.render.frame import MONEY, Block, Part, Report, Table
from planner.studies.compare.study import Comparison
from planner.text import Money, say


def compare_report(result: Comparison) -> Report:
    return Report(
        title=result.name,
        verdict=list(_verdict(result)),
        parts=[
            Part("Results", [_summary(result), *_tests(result), *charts.outcomes(result)]),
            Part("Modified elite selection", list(_elite(result))),
        ],
        notes=result.notes,
        case=result.case,
        seed=result.seeds[0],
    )


def _gap_format(result: Comparison) -> str:
    return ".3%" if result.gap_is_relative else ".3g"


def _target(result: Comparison) -> str:
    return "0.1%" if result.gap_is_relative else "0.001"


def _verdict(result: Comparison) -> Iterator[str]:
    summary, tests = result.summary, result.rank_tests
    least = summary["median_gap"].iloc[0]
    if np.isinf(least):
        yield say("No algorithm found a design within the limits in more than half of its runs.")
    else:
        yield say(
            "The least median gap is {gap}, by {names}.",
            gap=format(least, _gap_format(result)),
            names=", ".join(summary["algorithm"][summary["median_gap"] == least]),
        )
    yield say(
        "Each algorithm had {budget:,} evaluations on each seed; seeds: {seeds}.",
        budget=result.budget,
        seeds=len(result.seeds),
    )
    if result.case and result.best_known_npv is not None:
        best = Money(result.best_known_npv, result.case.spec.currency)
        yield say("The best known NPV is {npv}.", npv=best)
    for finding, own in tests.groupby("finding"):
        said = {"reference": own["against"].iloc[0], "names": ", ".join(own["algorithm"])}
        if finding == "better":
            yield say("Significantly better than {reference}: {names}.", **said)
        elif finding == "worse":
            yield say("Significantly worse than {reference}: {names}.", **said)
        else:
            yield say("No difference from {reference} is shown for: {names}.", **said)


def _summary(result: Comparison) -> Table:
    gap, target = _gap_format(result), _target(result)
    columns = {
        "median_gap": ("Median gap", gap),
        "lower_quartile_gap": ("Lower quartile", gap),
        "upper_quartile_gap": ("Upper quartile", gap),
        "worst_gap": ("Worst", gap),
        "success_rate": (f"Within {target}", ".0%"),
        "median_evaluations_to_target": (f"Evaluations to {target}", MONEY),
        "median_seconds": ("CPU, s", ".2f"),
    }
    summary = result.summary.replace(np.inf, np.nan)
    frame = pd.DataFrame(
        {
            "Algorithm": summary["algorithm"],
            "What it is": summary["algorithm"].map(TITLES),
            **{heading: summary[name] for name, (heading, _) in columns.items()},
        }
    )
    return Table(
        "The gap to the best known",
        frame,
        dict(columns.values()),
        caption="Evaluations and time are medians over the seeds.",
        in_terminal=True,
        page_only=["What it is"],
    )


def _tests(result: Comparison) -> Iterator[Table]:
    tests = result.rank_tests
    if len(tests):
        headings = {
            "algorithm": "Algorithm",
            "p_value": "p",
            "holm_p_value": "p after Holm",
            "effect_size": "Effect size A",
            "finding": "At the 5% level",
        }
        yield Table(
            say("Rank tests against {reference}", reference=tests["against"].iloc[0]),
            tests[list(headings)].rename(columns=headings),
            {"p": ".2g", "p after Holm": ".2g", "Effect size A": ".2f"},
            caption="Wilcoxon's signed-rank test, paired by seed. Vargha and Delaney's A is the "
            "chance that a run of the algorithm beats a run of the reference; 0.5 is no effect.",
            in_terminal=True,
        )


def _elite(result: Comparison) -> Iterator[Block]:
    yield charts.shares_by_grade()
    if result.scan is not None:
        scan = result.scan.replace(np.inf, np.nan)
        gaps = scan.pivot(index="elite_ratio", columns="grades", values="median_gap")
        gaps = gaps.rename(columns="k = {}".format)
        yield Table(
            "Median gap of modified_ga, by r and k",
            gaps.rename_axis(index="r", columns=None).reset_index(),
            dict.fromkeys(gaps, _gap_format(result)),
            in_terminal=True,
        )
        yield charts.scan_chart(result, scan)
