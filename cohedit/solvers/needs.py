"""Refuses a request whose job, method, engine or option needs more than its objective offers."""

from cohedit.errors import CoheditError
from cohedit.model.objective import Objective
from cohedit.model.offers import Offer
from cohedit.model.request import Request
from cohedit.solvers.registry import JOBS, Job
from cohedit.wording import in_words


def check_needs(request: Request) -> None:
    job, objective = JOBS[request.job], request.objective
    if objective.offers(Offer.SWITCHING) and not job.serves(objective):
        raise CoheditError(
            f"{job.title} does not work with {objective.title_in_sentence}, which only switching "
            "lowers: use Build Tree, or choose another objective."
        )
    if job.needs is not None and not job.serves(objective):
        raise _refusal(job, job.needs, objective)
    if (needs := job.methods[request.method].needs) is not None:
        objective.require(needs, f"The method '{request.method}'", "choose greedy")
    if request.engine == "sparse":
        objective.require(Offer.ENGINES, "The sparse engine", "choose auto")
    if request.survive:
        objective.require(Offer.FAILURES, "Surviving a failure", "do without")
    if request.bound and (cause := why_no_bound(request)):
        raise CoheditError(f"There is no lower bound {cause}: do without the bound.")


def why_no_bound(request: Request) -> str | None:
    """The rest of a sentence that starts "There is no lower bound", or None if there is one."""
    if "bound" not in JOBS[request.job].options:
        return f"for {JOBS[request.job].title}"
    if request.survive:
        return "on the worst failure"
    if request.join:
        return "on a design that joins separate parts"
    if request.objective.offers(Offer.BOUND):
        return None
    return f"on {request.objective.title_in_sentence}"


def _refusal(job: Job, needs: Offer, objective: Objective) -> CoheditError:
    """The error that names the objective, or its setting in the way, and the jobs that serve it."""
    if needs is Offer.CONTROL:
        return CoheditError(
            f"{job.title} does not work with {objective.title_in_sentence}, which {needs.value}: "
            "choose Swing as the dynamics (--swing)."
        )
    kind = objective.kind
    settings = [name for name in objective.given if needs in kind.lost_with.get(name, ())]
    cause = in_words(settings or [kind.phrase])
    if settings and kind.chosen_by:  # the job may serve each of them alone
        cause = f"{in_words([kind.phrase, *settings])} together"
    others = in_words([each.title for each in JOBS.values() if each.serves(objective)])
    return CoheditError(
        f"{job.title} does not work with {cause}, as "
        f"{objective.title_in_sentence} {needs.value}: do without, or use one of {others}."
    )
