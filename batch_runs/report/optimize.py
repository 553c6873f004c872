"""The report of a search for the best policy."""

from functools import partial

from matplotlib.figure import Figure

from batch_runs import palette
from batch_runs.ranges import HARM
from batch_runs.report import comparison
from batch_runs.report.page import Plot, Section, Table
from batch_runs.report.plotting import error_bars, legend, panels, plain_numbers
from batch_runs.report.stored import Line, Results
from batch_runs.results.effects import percent_avoided
from batch_runs.wording import count, interval, percent

_COST = "person_days_lost"
_AXIS = {"cases": "Cases", "deaths": "Deaths", "peak": "Peak share ill"}


def sections(results: Results) -> list[Section]:
    found, settings = results.found, results.study["optimize"]
    objective, budget = settings["objective"], settings["budget"]
    lines = {line.name: line for line in results.lines}
    winners = results.folder.table("frontier").to_dict("records")
    names = list(settings["vary"])

    def avoided(line: Line) -> str:
        return interval(line.estimate(f"{objective}_avoided_pct"), percent)

    rows = [
        [
            w["scenario"],
            *(str(w[name]) for name in names),
            count(w[_COST]),
            avoided(lines[w["scenario"]]),
        ]
        for w in winners
    ]
    header = [
        "Policy",
        *names,
        "Person-days lost",
        f"{objective.capitalize()} avoided (95% interval)",
    ]
    text = [comparison.calibration_text(c, results) for c in found["calibrations"]]
    text.append(
        f"{found['tried']:,} of {found['possible']:,} possible policies were tried. The winners "
        "were then run on fresh replicates, and only those figures are shown. Each is saved in "
        "the frontier folder as a scenario file."
    )
    warnings = comparison.cautions(results)
    if not winners:
        warnings.append("No policy tried did better than the baseline.")
    elif budget is not None:
        best = lines[found["within_budget"]]
        answer = (
            f"{best.name} ({'; '.join(best.policies)}), which costs {count(best[_COST])} and "
            f"avoids {avoided(best)}"
            if best.name != "baseline"
            else "to do nothing: every policy that helps costs more"
        )
        text.append(f"The best found within {count(budget)} person-days is {answer}.")
        if best[_COST] > budget:
            warnings.append("On fresh replicates its mean cost came out over the budget.")
    caption = "Small dots are the search's own rough scores, which flatter the best of them."
    chosen = [lines[winner["scenario"]] for winner in winners]
    plot = Plot("frontier", caption, partial(_frontier, results, chosen))
    frontier = Section("The frontier", text, warnings, [Table(header, rows)], [plot])

    harm, rivals = HARM[objective], []
    for name, rival in found["rivals"].items():
        own, best = lines[name], lines[rival]
        gain = interval(percent_avoided(own.runs[harm], best.runs[harm]), percent)
        rivals.append(
            [
                own.title,
                rival,
                count(own[_COST]),
                count(best[_COST]),
                avoided(own),
                avoided(best),
                gain,
            ]
        )
    header = [
        "Your scenario",
        "Best found",
        "Its cost",
        "Best's cost",
        "It avoids",
        "Best avoids",
        "Best against it",
    ]
    return [
        frontier,
        Section(
            "Against your scenarios, at no greater cost",
            tables=[Table(header, rivals, text_columns=2)],
        ),
    ]


def _frontier(results: Results, winners: list[Line]) -> Figure:
    settings = results.study["optimize"]
    harm, trials = HARM[settings["objective"]], results.folder.table("trials")
    figure, (ax,) = panels(1, height=4.8)
    ax.plot(trials[_COST], trials[harm], ".", color=palette.GREY, alpha=0.35, label="Tried")
    own = [line for line in results.lines[1:] if line.name in results.found["rivals"]]
    for lines, style, colour, label in (
        ([results.lines[0], *winners], "o-", palette.POLICY, "Frontier, with 95% intervals"),
        (own, "D", palette.VERMILION, "Your scenarios"),
    ):
        value, bars = error_bars([line.estimate(harm) for line in lines])
        costs = [line[_COST] for line in lines]
        ax.errorbar(costs, value, bars, fmt=style, color=colour, label=label)
    for line in own:
        where = (line[_COST], line[harm])
        ax.annotate(
            line.name[:24], where, (7, 3), textcoords="offset points", color=palette.VERMILION
        )
    if settings["budget"] is not None:
        ax.axvline(settings["budget"], color=palette.INK, linestyle=":", label="Budget")
    ax.set(xlabel="Person-days lost", ylabel=_AXIS[settings["objective"]], ylim=(0, None))
    ax.margins(x=0.03)
    plain_numbers(ax.xaxis)
    plain_numbers(ax.yaxis)
    legend(figure, ax)
    return figure
