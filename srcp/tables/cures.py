"""Notes on what spoils a table's intervals, each with its cure."""

from srcp.base.errors import some
from srcp.base.text import moment
from srcp.methods.ours.auto import Auto
from srcp.tables.job import Account, Job
from srcp.tables.summaries import Scores, dated


def outlying(scores: Scores, account: Account, job: Job) -> list[str]:
    """Any summary names them. They are a problem too for a method that follows them."""
    if type(job.settings.method) is Auto or account.axis is None or not len(scores.outliers):
        return []
    found = dated(scores.outliers, account.axis)
    pairs = zip(found["series"], found["time"], strict=True)
    named = some((f"{name!r} at " * bool(name) + moment(time) for name, time in pairs), 3)
    return [
        f"Outliers can widen this method's intervals for long after: {named}. If a value is "
        "wrong, mend it or leave it empty. Otherwise use the method auto, which resists outliers."
    ]


def unbounded(scores: Scores, job: Job) -> list[str]:
    """The cure for series whose next interval is infinite."""
    status, notes = scores.latest["status"], []
    other = "" if type(job.settings.method) is Auto else ", or use the method auto, which needs few"
    for kind, what, cure in (
        ("warmup", "are still warming up", f"Add earlier rows{other}."),
        (
            "abstain",
            "abstain",
            "The method auto never does, and fallback='max' stands in for others.",
        ),
    ):
        if count := int((status == kind).sum()):
            notes.append(
                f"{count:,} of {len(status):,} series {what}, so their next interval is "
                f"infinite. {cure}"
            )
    return notes
