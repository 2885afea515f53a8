"""The figures of a robustness study."""

from matplotlib.ticker import FuncFormatter, NullFormatter

from spanwatch.reliability.targets import EN_1990
from spanwatch.report.style import BLUE, GREY, INK, drawing, png, series
from spanwatch.report.supports.sheet import Plot
from spanwatch.supports.robustness.deck import ContinuousDeck, elastic_moments, plastic_moments
from spanwatch.supports.robustness.study import EXCEEDANCES, CaseStudy, RobustnessStudy
from spanwatch.supports.robustness.wall import resistance


def robustness_plots(study: RobustnessStudy) -> list[Plot]:
    plots = [_indices(study)] if study.collapse else []
    plots += [_moments(study, study.deck)] if study.deck else []
    return plots + [_case(i, *named) for i, named in enumerate(study.cases.items(), 1)]


def _indices(study: RobustnessStudy) -> Plot:
    options = [("as it is", study.collapse)]
    options += [(name, each.collapse) for name, each in study.alternatives.items()]
    known = [(name, collapse.beta) for name, collapse in options if collapse]
    with drawing(height_in=max(3.4, 0.3 * len(known))) as figure:
        axes = figure.subplots()
        for name, beta in EN_1990.items():
            axes.axvline(beta, color=GREY, linestyle="--", linewidth=1)
            axes.text(beta, 1.01, name, ha="center", transform=axes.get_xaxis_transform())
        axes.plot([beta for _, beta in known], range(len(known)), "o", color=BLUE, markersize=7)
        axes.set_yticks(range(len(known)), [name for name, _ in known])
        axes.set(xlabel="β over one year", ylim=(len(known) - 0.5, -0.5))
        return Plot("alternatives", "Reliability against the classes of EN 1990.", png(figure))


def _moments(study: RobustnessStudy, deck: ContinuousDeck) -> Plot:
    lost = sorted({each.case.support_number or 0 for each in study.cases.values()} - {0})
    with drawing() as figure:
        axes = figure.subplots()
        intact = elastic_moments(deck)
        axes.plot(intact.position_m, intact.moment_mnm, color=INK, label="Intact")
        for i, number in enumerate(lost):
            damaged = elastic_moments(deck, number)
            label = f"Without {number}"
            axes.plot(damaged.position_m, damaged.moment_mnm, **series(i + 1), label=label)
        for number, position_m in enumerate(deck.supports_m, 1):
            axes.axvline(position_m, color=GREY, linewidth=0.6)
            top = axes.get_xaxis_transform()
            axes.text(position_m, 1.01, str(number), ha="center", transform=top)
        axes.invert_yaxis()
        axes.set(xlabel="Position, m", ylabel="Sagging moment, MN·m")
        figure.legend(loc="outside right upper", title="Supports")
        caption = "Elastic moments from the deck's own weight, without the dynamic factor."
        return Plot("moments", caption, png(figure))


def _case(index: int, name: str, studied: CaseStudy) -> Plot:
    span, codes = studied.case.deck, studied.codes
    with drawing() as figure:
        force, deck = figure.subplots(1, 2)
        force.semilogy(studied.by_energy.exceeded_mn, EXCEEDANCES, **series(0), label="By energy")
        force.semilogy(studied.by_impulse.exceeded_mn, EXCEEDANCES, **series(1), label="By impulse")
        marks = {
            "EN 1991-1-7": codes.en_1991_mn,
            "Bro 2004": codes.bro_2004_mn,
            "Wall (mean)": resistance(studied.case.approach.wall).governing_mn,
        }
        for i, (label, force_mn) in enumerate(marks.items(), 2):
            if force_mn is not None:
                force.axvline(force_mn, **series(i), label=label)
        force.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        force.yaxis.set_minor_formatter(NullFormatter())
        force.set(xlabel="Force across the wall, MN", ylabel="Chance of a greater force")

        moments = plastic_moments(span)
        deck.plot(moments.position_m, moments.moment_mnm, color=INK, label="Deck's moment")
        deck.plot(
            span.span_m / 2, span.span_resistance_mnm, "s", color=BLUE, label="Its resistance"
        )
        deck.invert_yaxis()
        deck.set(xlabel="Position in the span, m", ylabel="Sagging moment, MN·m")
        figure.legend(loc="outside lower center", ncols=4)
        caption = (
            f"{name}: the impact, and the deck without the support once its ends have yielded. "
            "The deck survives if the curve stays above the square."
        )
        return Plot(f"case_{index}", caption, png(figure))
