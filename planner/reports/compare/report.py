"""The report of a comparison of optimisers."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from algorithms.optimisers import TITLES
from planner.reports.compare import charts
from planner.reports.render.frame import MONEY, SIZE, Block, Part, Report, Table, shown
from planner.reports.render.language import Language
from planner.reports.render.wording import Wording, table, wording, wording_of
from planner.studies.compare.across import median_gaps
from planner.studies.compare.contenders import Contender
from planner.studies.compare.study import Comparison
from planner.studies.compare.tables import LEVEL
from planner.text import Text


def compare_report(result: Comparison, lang: Language = "en") -> Report:
    w = wording_of(result.case, lang) if result.case else wording(lang)
    problems, ranked = result.problems, result.mean_ranks
    small, solved = problems["budget_too_small"], problems["solved_at_start"]
    if small.any() and (small | solved).all():
        verdict, blocks = [*_too_small(result, w), *_terms(result, w)], []
    elif ranked is None:
        verdict = [_least_gap(result, w), *_terms(result, w), *_findings(result, w)]
        blocks = [_summary(result, w), *_tests(result, w), *_differences(result, w)]
        blocks += [*charts.outcomes(result, w), charts.runtimes(result, w)]
    else:
        verdict = [*_suite_verdict(result, ranked, w), *_terms(result, w)]
        blocks = list(_suite(result, ranked, w))
    if blocks and solved.all():
        verdict[0] = w.say("The first population is already on target, so this is no contest.")
    parts = [
        Part(w.say("Results"), blocks),
        Part(w.say("Modified elite selection"), list(_elite(result, w))),
    ]
    return Report(
        title=w.label(result.name) if isinstance(result.name, Text) else result.name,
        verdict=verdict,
        parts=[part for part in parts if part.blocks],
        notes=list(map(w.label, result.notes)),
        case=result.case,
        seed=result.seeds[0],
        lang=lang,
    )


def _gap_format(relative: bool) -> str:
    return ".3%" if relative else ".3g"


def _too_small(result: Comparison, w: Wording) -> Iterator[str]:
    yield w.say("This budget is too small to tell the algorithms apart.")
    yield w.say(
        "They share a first population of {size}; give them many times as many evaluations.",
        size=result.population,
    )


def _terms(result: Comparison, w: Wording) -> Iterator[str]:
    yield w.say(
        "Each algorithm had {budget:,} evaluations on each seed; seeds: {seeds}.",
        budget=result.budget,
        seeds=len(result.seeds),
    )
    if result.case and result.best_known_npv is not None:
        yield w.say("The best known NPV is {npv}.", npv=w.money(result.best_known_npv))
    if len(failed := result.failures["algorithm"].unique()):
        yield w.say("Left out after an error: {names}.", names=w.listed(failed))


def _least_gap(result: Comparison, w: Wording) -> str:
    summary = result.summary
    least = summary["median_gap"].iloc[0]
    if np.isinf(least):
        return w.say("No algorithm found a design within the limits in more than half of its runs.")
    return w.say(
        "The least median gap is {gap}, by {names}.",
        gap=format(least, _gap_format(result.gap_is_relative)),
        names=w.listed(summary["algorithm"][summary["median_gap"] == least]),
    )


def _findings(result: Comparison, w: Wording) -> Iterator[str]:
    for finding, own in result.rank_tests.groupby("finding"):
        said = {"reference": own["against"].iloc[0], "names": w.listed(own["algorithm"])}
        if finding == "better":
            yield w.say("Significantly better than {reference}: {names}.", **said)
        elif finding == "worse":
            yield w.say("Significantly worse than {reference}: {names}.", **said)
        else:
            yield w.say("No difference from {reference} is shown for: {names}.", **said)


def _suite_verdict(result: Comparison, ranked: pd.DataFrame, w: Wording) -> Iterator[str]:
    names, behind = ranked["algorithm"], ranked["mean_rank"] - ranked["mean_rank"].min()
    yield w.say(
        "The best mean rank over {count} problems is {rank:.2f}, by {names}.",
        count=len(result.problems),
        rank=ranked["mean_rank"].min(),
        names=w.listed(names[behind == 0]),
    )
    p, difference = result.friedman_p_value, result.critical_difference
    if p is None or difference is None:
        return
    if p >= LEVEL:
        yield w.say("Friedman's test shows no difference in rank (p = {p:.2g}).", p=p)
        return
    yield w.say("Friedman's test shows that the ranks differ (p = {p:.2g}).", p=p)
    if len(worse := names[behind >= difference]):
        yield w.say("Behind the best by the critical difference: {names}.", names=w.listed(worse))


def _what_it_is(result: Comparison, names: pd.Series, w: Wording) -> pd.Series:
    def title(each: Contender) -> str:
        if not each.optimiser:
            return w.say("Your own")
        own = w.label(TITLES[each.optimiser])
        return w.say("{title}, station operators", title=own) if each.station_operators else own

    return names.map({each.name: title(each) for each in result.contenders})


def _summary(result: Comparison, w: Wording) -> Block:
    summary, gap = result.summary.replace(np.inf, np.nan), _gap_format(result.gap_is_relative)
    target = "0.1%" if result.gap_is_relative else "0.001"
    to_target = summary["median_evaluations_to_target"]
    return table(
        w.say("Gap to the best known"),
        {
            w.say("Algorithm"): (summary["algorithm"], None),
            w.say("What it is"): (_what_it_is(result, summary["algorithm"], w), None),
            w.say("Median gap"): (summary["median_gap"], gap),
            w.say("Lower quartile"): (summary["lower_quartile_gap"], gap),
            w.say("Upper quartile"): (summary["upper_quartile_gap"], gap),
            w.say("Worst"): (summary["worst_gap"], gap),
            w.say("Within {target}", target=target): (summary["success_rate"], ".0%"),
            w.say("Evaluations to {target}", target=target): (to_target, MONEY),
            w.say("CPU, s"): (summary["median_seconds"], ".2f"),
        },
        caption=w.say("Evaluations and time are medians over the seeds."),
        in_terminal=True,
        page_only=[w.say("What it is")],
    )


def _tests(result: Comparison, w: Wording) -> Iterator[Table]:
    tests = result.rank_tests
    findings = {"better": w.say("better"), "worse": w.say("worse"), "unclear": w.say("unclear")}
    if len(tests):
        yield table(
            w.say("Rank tests against {reference}", reference=tests["against"].iloc[0]),
            {
                w.say("Algorithm"): (tests["algorithm"], None),
                "p": (tests["p_value"], ".2g"),
                w.say("p after Holm"): (tests["holm_p_value"], ".2g"),
                w.say("Effect size A"): (tests["effect_size"], ".2f"),
                w.say("At the 5% level"): (tests["finding"].map(findings), None),
            },
            caption=w.say(
                "Wilcoxon's signed-rank test, paired by seed. Vargha and Delaney's A is the chance "
                "that a run of the algorithm beats a run of the reference; 0.5 is no effect."
            ),
            in_terminal=True,
        )


def _differences(result: Comparison, w: Wording) -> Iterator[Table]:
    rows = result.differences
    if not len(rows):
        return

    def with_interval(name: str, spec: str) -> tuple[list[str], str]:
        values = rows[[name, f"{name}_low", f"{name}_high"]].to_numpy()
        texts = ([shown(each, spec) for each in row] for row in values)
        return ["{} [{}, {}]".format(*row) for row in texts], SIZE

    factors = {
        "survival": w.say("survival"),
        "operators": w.say("operators"),
        "algorithm": w.say("the whole algorithm"),
    }
    scores = rows[["wins", "ties", "losses"]].astype(str).agg("–".join, axis=1)
    columns = {
        w.say("Algorithm"): (rows["algorithm"], None),
        w.say("Compared with"): (rows["against"], None),
        w.say("Differs in"): (rows["differs_in"].map(factors), None),
        w.say("Won–tied–lost"): (scores, SIZE),
        w.say("Ratio of gaps"): with_interval("gap_ratio", ".3g"),
    }
    if result.gap_is_relative:
        columns[w.say("Difference in gap")] = with_interval("gap_difference", "+z.2%")
    yield table(
        w.say("Paired differences, with 95% intervals"),
        columns,
        caption=w.say(
            "A ratio under 1 favours the first algorithm. It is a geometric mean over pairs of "
            "runs with one seed. Intervals are over the problems of a suite, or else the seeds, "
            "and are not adjusted for the number of rows."
        ),
        in_terminal=len(result.problems) > 1 or (rows["differs_in"] == "operators").any(),
        page_only=[w.say("Difference in gap")],
    )


def _suite(result: Comparison, ranked: pd.DataFrame, w: Wording) -> Iterator[Block]:
    names, problems = ranked["algorithm"], result.problems
    at_end = result.runtimes.groupby("algorithm")["share"].last()
    seconds = result.runs.groupby("algorithm")["seconds"].median()
    yield table(
        w.say("Mean ranks"),
        {
            w.say("Algorithm"): (names, None),
            w.say("What it is"): (_what_it_is(result, names, w), None),
            w.say("Mean rank"): (ranked["mean_rank"], ".2f"),
            w.say("Targets reached"): (at_end[names], ".1%"),
            w.say("CPU, s"): (seconds[names], ".2f"),
        },
        caption=w.say("On each problem the algorithm with the least median gap ranks 1."),
        in_terminal=True,
    )
    p, difference = result.friedman_p_value, result.critical_difference
    if p is not None and difference is not None:
        yield charts.critical_diagram(ranked, difference, p < LEVEL, w)
    yield charts.runtimes(result, w)
    yield from _differences(result, w)
    gaps = median_gaps(result.summary)[names].replace(np.inf, np.nan)
    specs = problems["gap_is_relative"].map(_gap_format)
    texts = pd.DataFrame({name: list(map(shown, gaps[name], specs)) for name in names})
    texts.insert(0, w.say("Problem"), problems["problem"], allow_duplicates=True)
    yield Table(w.say("Median gap on each problem"), texts, dict.fromkeys(names, SIZE))


def _elite(result: Comparison, w: Wording) -> Iterator[Block]:
    yield charts.shares_by_grade(w)
    if result.scan is not None and result.budget > result.population:
        scan = result.scan.replace(np.inf, np.nan)
        gaps = scan.pivot(index="elite_ratio", columns="grades", values="median_gap")
        gaps = gaps.rename(columns="k = {}".format)
        yield Table(
            w.say("Median gap of modified_ga, by r and k"),
            gaps.rename_axis(index="r", columns=None).reset_index(),
            dict.fromkeys(gaps, _gap_format(result.gap_is_relative)),
            in_terminal=True,
        )
        yield charts.scan_chart(result, scan, w)
