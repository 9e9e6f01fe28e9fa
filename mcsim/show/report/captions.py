"""The caption of a figure: everything that a reader needs and the artwork leaves out."""

from mcsim.show.report import view
from mcsim.show.report.caveats import caveats_under
from mcsim.show.report.figure_plan import FigurePlan
from mcsim.show.report.names import definitions, name_label


def caption_of(plan: FigurePlan) -> list[str]:
    """The paragraphs of a caption, not yet escaped: the title with the notes, then each caveat."""
    summary, plot = plan.summary, plan.plot
    measures = [] if plot.shows_curves else list(plan.frame["measure"].unique())
    against = plan.against_measure
    null = summary.header["study"].get("null_value")
    sentences = [
        summary.header["presentation"]["title"],
        plan.fixed,
        *plan.followers.pairings.values(),
        type(null) in (int, float) and f"The null value is {null:g}",
        plot.note,
        *definitions(
            [*[str(plot.x)] * against, *([] if plot.ylabel else measures)], summary.header
        ),
        against and f"Each point is one value of {name_label(plan.x, plan.labels)}",
        *view.basis(summary, plan.labels),
        *plan.remarks,
        *view.footnotes(summary, plot, plan.labels),
    ]
    notes = " ".join(each if each[-1] in ".?!" else f"{each}." for each in sentences if each)
    return [notes, *caveats_under(summary, plot)]
