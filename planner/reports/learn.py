"""The report of a learning curve's fit."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from planner.reports.render.drawing import BLUE, GREY, ORANGE
from planner.reports.render.fonts import legible
from planner.reports.render.frame import SIZE, Chart, Code, Facts, Part, Report, Table, shown
from planner.reports.render.language import Language
from planner.reports.render.wording import Wording, table, wording
from planner.studies.learn import Learned

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def learn_report(result: Learned, lang: Language = "en") -> Report:
    w, read, ahead = wording(lang), result.read, result.projection
    roles = {
        "year": w.say("Year"),
        "cost": w.say("Unit cost"),
        "output": w.say("Cumulative output"),
        "research": w.say("Cumulative research"),
    }
    columns = Facts(w.say("Columns read"), [(roles[r], name) for r, name in read.columns.items()])
    projection = {
        w.say("Year"): (ahead["year"], "d"),
        w.say("Unit cost"): (ahead["cost"], SIZE),
        w.say("Low"): (ahead["cost_low"], SIZE),
        w.say("High"): (ahead["cost_high"], SIZE),
    }
    return Report(
        title=w.say("Learning curve of {file}", file=read.source.path.name),
        verdict=[*_verdict(result, w), *(w.label(n) for n in result.notes if "--growth" in n)],
        parts=[
            Part(w.say("Fitted curves"), [_fits(result, w), _chart(result, w), columns]),
            Part(w.say("To paste into a case"), [Code(result.block.rstrip())]),
            Part(w.say("Projection"), [table(read.columns["cost"], projection)]),
        ],
        notes=list(map(w.label, result.notes)),
        sources=[read.source],
        files=lambda: {"learning.toml": result.block.encode()},
        lang=lang,
    )


def _between(ends: Sequence[float | None] | None, spec: str, w: Wording) -> str:
    if ends is None:
        return shown(None)
    return w.say("{first} to {last}", first=shown(ends[0], spec), last=shown(ends[1], spec))


def _verdict(result: Learned, w: Wording) -> Iterator[str]:
    one, two, ahead = result.one_factor, result.two_factor, result.projection
    if one["learning_rate_interval"] is None:
        yield w.say("This history shows no learning.")
    else:
        yield w.say(
            "Cost falls by {rate:.1%} for each doubling of cumulative output (95% interval: "
            "{interval}).",
            rate=one["learning_rate"],
            interval=_between(one["learning_rate_interval"], "z.1%", w),
        )
    if two and result.recommended == "two_factor":
        yield w.say(
            "Use the two-factor curve: {output:.1%} for each doubling of output, and "
            "{research:.1%} for each of research.",
            output=two["learning_rate"],
            research=two["research_learning_rate"],
        )
    elif two:
        yield w.say("Use the one-factor curve: the history does not support a second factor.")
    yield w.say(
        "From {now} in {year}, it would reach {then} by {until}.",
        now=shown(ahead["cost"].iloc[0]),
        year=ahead["year"].iloc[0],
        then=shown(ahead["cost"].iloc[-1]),
        until=ahead["year"].iloc[-1],
    )


def _fits(result: Learned, w: Wording) -> Table:
    rows: list[tuple[str, Mapping[str, Any], str, str]] = [
        (w.say("One factor: output"), result.one_factor, "output", "learning_rate")
    ]
    if two := result.two_factor:
        rows.append((w.say("Two factors: output"), two, "output", "learning_rate"))
        rows.append((w.say("Two factors: research"), two, "research", "research_learning_rate"))
    exponents = [f"{factor}_exponent" for *_, factor, _ in rows]
    fits, rates = [row[1] for row in rows], [row[3] for row in rows]

    def column(keys: list[str], spec: str) -> tuple[list[Any], str]:
        return [fit[key] for fit, key in zip(fits, keys, strict=True)], spec

    def intervals(keys: list[str], spec: str) -> tuple[list[str], str]:
        ends = column([f"{key}_interval" for key in keys], spec)[0]
        return [_between(each, spec, w) for each in ends], SIZE

    return table(
        w.say("Fits, with 95% intervals"),
        {
            w.say("Curve"): ([row[0] for row in rows], None),
            w.say("Exponent"): column(exponents, "z.4f"),
            w.say("Its interval"): intervals(exponents, "z.3f"),
            w.say("Learning rate"): column(rates, "z.2%"),
            w.say("Interval of the rate"): intervals(rates, "z.1%"),
            "R²": column(["r_squared"] * len(rows), "z.3f"),
        },
        caption=w.say("The learning rate is the fall in cost for each doubling of the factor."),
        in_terminal=True,
    )


def _chart(result: Learned, w: Wording) -> Chart:
    rows, ahead, columns = result.history, result.projection, result.read.columns

    def draw(figure: "Figure") -> None:
        from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

        by_output, by_year = figure.subplots(1, 2, sharey=True)
        for axes, x in ((by_output, rows["output"]), (by_year, rows["year"])):
            axes.plot(x, rows["cost"], "o", ms=4, color=GREY, label=w.say("History"))
            axes.plot(x, rows["one_factor_cost"], color=BLUE, label=w.say("One factor"))
            if "two_factor_cost" in rows:
                axes.plot(x, rows["two_factor_cost"], color=ORANGE, label=w.say("Two factors"))
        colour = BLUE if result.recommended == "one_factor" else ORANGE
        by_year.plot(ahead["year"], ahead["cost"], "--", color=colour, label=w.say("Projection"))
        band = (ahead["cost_low"], ahead["cost_high"])
        by_year.fill_between(ahead["year"], *band, color=colour, alpha=0.2, linewidth=0)
        by_output.set(xscale="log", yscale="log")
        by_output.set_xlabel(legible(columns["output"], 50))
        by_output.set_ylabel(legible(columns["cost"], 40))
        by_year.set_xlabel(w.say("Year"))
        by_year.locator_params(axis="x", integer=True)
        # A log axis writes its own labels as mathematics, which is off for users' text.
        for axis in (by_output.xaxis, by_output.yaxis):
            low, high = axis.get_view_interval()
            if high / low < 300:
                axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter(FuncFormatter(lambda value, _: shown(value)))
            axis.set_minor_formatter(NullFormatter())
        figure.legend(*by_year.get_legend_handles_labels(), loc="outside upper center", ncols=4)

    caption = w.say(
        "The projection starts from the last cost seen. Its band shows the exponents' intervals "
        "alone, and no doubt about growth."
    )
    return Chart("learning_curve", w.say("History, fits and projection"), draw, caption)
