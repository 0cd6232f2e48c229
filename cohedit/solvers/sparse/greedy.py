"""The sparse engine's loop: greedy among a shortlist, with true gains and no n × n array.

P is held as a factor and the rank-one updates since (`ImplicitInverse`). When those fill their
store, or rounding has grown too large, the network is factorised again and a new `_Stage` begins.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cohedit.engine.coherence import MEASURING, coherence_of, measure
from cohedit.engine.diagonals import diagonals
from cohedit.engine.elimination import FACTORISING
from cohedit.engine.factor import Factor, factorise
from cohedit.engine.form import Form
from cohedit.engine.sketch import SKETCHING, Sketch, sketch
from cohedit.engine.sparse.implicit import SOLVING, ImplicitInverse
from cohedit.engine.threads import aside
from cohedit.engine.updates import Rounding, is_steep
from cohedit.model.design import Design
from cohedit.model.network import Floats, Ints, Network
from cohedit.model.request import Request
from cohedit.solvers.candidates import Candidates
from cohedit.solvers.growing_design import GrowingDesign, Pair, any_allowed_pair, best_pair
from cohedit.solvers.sparse.anchors import AnchorSearch
from cohedit.solvers.sparse.shortlists import PairSearch, near_pairs
from cohedit.solvers.ties import Trial, break_tie
from cohedit.tasks import Progress, Task, relay

# A list of pairs is scored exactly, and not sketched, while that takes no more than a few seconds.
AFFORDABLE_WORK = 4e9
_RIVAL_ROUNDS, _RIVALS = 4, 16  # in `_offer_rivals`, and the pairs solved for in each; by trial
# About how much of a run is over when each phase starts.
_SET_UP = 0.45
_STARTS = {FACTORISING: 0.02, MEASURING: 0.25, SKETCHING: 0.3, SOLVING: _SET_UP}


@dataclass
class _Stage:
    """The searches that rest on one factorisation."""

    inverse: ImplicitInverse
    rounding: Rounding
    searches: list[PairSearch | AnchorSearch]
    pairs: Ints  # those that are followed one by one
    complete: bool  # every allowed pair is followed
    exact: bool  # and none is estimated

    def responses(self, pair: Pair) -> Floats | None:
        """The pair's Pb and Qb, 2 × n, if the anchors give them without a solve."""
        first = self.searches[0] if self.searches else None
        return first.responses(pair) if isinstance(first, AnchorSearch) else None

    def best(self) -> Task[Pair | None]:
        """The best of the searches' picks."""
        scores, pairs = [], []
        for search in self.searches:
            if found := (yield from search.best()):
                scores.append(found.score)
                pairs.append(found.pair)
        return best_pair(np.array(pairs), np.array(scores)) if pairs else None


def sparse_greedy(network: Network, request: Request, candidates: Candidates) -> Task[Design]:
    """Add the best pair that the searches find, again and again, until the request is met."""
    done, budget = 0.0, candidates.remaining_budget

    def with_fraction(progress: Progress) -> Progress:
        """Give the phases one fraction that never goes back."""
        nonlocal done
        done = max(done, _STARTS.get(progress.message, 0.0))
        if progress.partial is not None:
            spent = 1 - (candidates.remaining_budget or 0.0) / budget if budget else 0.0
            done = max(done, _SET_UP + (1 - _SET_UP) * max(spent, progress.fraction or 0.0))
        return replace(progress, fraction=done)

    return relay(_pick_edges(network, request, candidates), with_fraction)


def _pick_edges(network: Network, request: Request, candidates: Candidates) -> Task[Design]:
    form = Form.of(network, request.objective)
    factor = yield from factorise(network, form)
    coherence, error, _ = yield from measure(network, form)
    picks = GrowingDesign(network, request, candidates, "greedy", coherence, "sparse", error=error)
    stage = None
    while picks.wanted:
        if stage is None:
            stage = yield from _prepare(factor, picks, coherence)
        picks.exact &= stage.exact
        pair = yield from stage.best()
        if pair is None and not stage.complete:
            pair = yield from _last_resort(candidates)
        if pair is None:
            break
        scale = factor.scale
        update = yield from stage.inverse.add_edge(
            *pair, scale / picks.weight(pair), stage.responses(pair)
        )
        coherence -= update.gain / scale / 2
        spoilt = stage.rounding.needs_refresh_after(update.gain, update.loop, 2 * coherence * scale)
        if stage.rounding.hides_gain(update.gain, update.loop, 2 * coherence * scale):
            picks.exact = False
        if is_steep(update.gain, 2 * coherence * scale):
            pair = yield from break_tie(picks, pair, partial(_offer_rivals, stage, picks))
        if spoilt or stage.inverse.full:
            stage = None
            factor = yield from factorise(picks.network_with(pair), form, remember=False)
        if spoilt:
            fresh = yield from coherence_of(factor)
            # A new estimate would make this gain untrue, so it must be needed.
            if fresh.error == picks.error == 0 or coherence < 20 * picks.error:
                coherence = fresh.value
                picks.error = max(picks.error, fresh.error)
        yield from picks.take(pair, coherence)
        if stage is not None:
            for search in stage.searches:
                search.added(pair, update)
    return picks.design()


def _prepare(factor: Factor, picks: GrowingDesign, coherence: float) -> Task[_Stage]:
    """Set up the searches on a fresh factor.

    A `PairSearch` follows the candidate list, or else the near pairs if lengths matter, or else the
    existing edges if they may be reinforced. Unless those are all the allowed pairs, an
    `AnchorSearch` looks among the rest. A sketch estimates what is too costly to solve for.
    """
    candidates, inverse = picks.candidates, ImplicitInverse(factor)
    pairs, complete = np.empty((0, 2), dtype=np.int64), False
    if candidates.listed is not None:
        pairs, complete = (yield from aside(SOLVING, lambda: next(candidates.blocks()))), True
    elif candidates.needs_lengths:
        pairs, complete = yield from near_pairs(candidates)
    elif candidates.reinforcing:
        pairs = np.sort(candidates.network.edges, axis=1)
        pairs = pairs[candidates.allowed(*pairs.T)]
    pairs_known = len(pairs) * factor.work <= AFFORDABLE_WORK
    has_diagonals, estimates = factor.has_diagonals, None
    if not (pairs_known and (complete or has_diagonals)):
        estimates = yield from _sketch(inverse, picks.network_with(), picks.request.seed)

    rounding = Rounding(2 * coherence * factor.scale)
    searches: list[PairSearch | AnchorSearch] = []
    if not complete:
        if has_diagonals or estimates is None:
            node_terms = yield from diagonals(inverse.factor, SKETCHING)
        else:
            node_terms = yield from estimates.diagonals()
        rounding.allow_for(node_terms)
        searches.append(AnchorSearch(inverse, candidates, rounding, node_terms, picks.request.seed))
    if len(pairs):
        if pairs_known or estimates is None:
            terms = yield from inverse.terms(*pairs.T)
        else:
            terms = yield from estimates.terms(pairs)
        rounding.allow_for(terms)
        build = partial(PairSearch, inverse, candidates, rounding, pairs, terms, pairs_known)
        searches.append((yield from aside(SOLVING, build)))
    return _Stage(inverse, rounding, searches, pairs, complete, complete and pairs_known)


def _sketch(inverse: ImplicitInverse, network: Network, seed: int) -> Task[Sketch]:
    """A random projection of the network that estimates terms in the inverse's own unit."""
    scaled = network.with_links(network.edges, network.weights / inverse.scale)
    return sketch(scaled, inverse.factor, seed=seed)


def _offer_rivals(stage: _Stage, picks: GrowingDesign, trial: Trial) -> Task[None]:
    """Give `break_tie` the pairs that may beat a pick which takes most of the trace.

    They are all of a list that is scored exactly. Otherwise they are the best by estimate, found by
    keeping one end of the best pair so far and changing the other, by turns.
    """
    candidates, inverse = picks.candidates, ImplicitInverse(trial.factor)
    pairs = stage.pairs[candidates.allowed(*stage.pairs.T)]
    if stage.exact:
        trial.consider(pairs, (yield from inverse.terms(*pairs.T)))
        return
    estimates = yield from _sketch(inverse, picks.network_with(trial.pair), picks.request.seed)
    nodes, kept = np.arange(inverse.size), trial.pair[0]
    for _ in range(_RIVAL_ROUNDS):
        partners = nodes[candidates.allowed(kept, nodes)]
        pairs = np.vstack([pairs, np.column_stack([np.full(len(partners), kept), partners])])
        remaining = trial.remaining(pairs, (yield from estimates.terms(pairs)))
        pairs = pairs[np.argsort(remaining)[:_RIVALS]]
        trial.consider(pairs, (yield from inverse.terms(*pairs.T)))
        source, target = trial.best()[0]
        pairs = pairs[:0]
        kept = target if source == kept else source


def _last_resort(candidates: Candidates) -> Task[Pair | None]:
    """A pair that the shortlists missed. The limits on length may by now leave few to look at."""
    if candidates.needs_lengths:
        pairs, complete = yield from near_pairs(candidates)
        if len(pairs) or complete:
            return (int(pairs[0, 0]), int(pairs[0, 1])) if len(pairs) else None
    return (yield from any_allowed_pair(candidates))
