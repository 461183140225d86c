"""Signs, after a first run, that a case has many local optima and needs further runs."""

import numpy as np

from planner.appraisal.life import run_life
from planner.search.aims import Appraiser
from planner.search.difficulty import is_coupled, is_quick
from planner.search.single import SingleSearch

# Shares of the investment: how far behind the best a design with a renewal, or with a distant
# duration, is still close; and the gain by the local search that shows a run had not settled.
CLOSE_RENEWAL, _CLOSE_DURATION, _FAR_SHORT = 0.03, 0.04, 0.02
_NEAR_MISS = 0.05  # Of the margin, below zero.
_DISTANT = 1.7  # A ratio of durations.
_WEAKER, _A_LITTLE_WEAKER = 0.8, 0.95  # Of the cycle life: where runs are quick, and where not.
_MUCH_RESERVE = 0.05  # Of the income from prices.


def looks_rugged(search: SingleSearch, has_fitted: bool, evolved_cost: float) -> bool:
    """`evolved_cost` is the best cost before the local search."""
    genome = search.genome
    return (
        is_coupled(genome)
        or (has_fitted and is_quick(genome))
        or evolved_cost - search.run.best_cost > _FAR_SHORT * search.unit
        or nearly_pays(search)
        or _is_near_a_renewal(search)
        or (
            bool(genome.groups)
            and (_has_a_distant_rival(search) or _earns_much_from_reserve(search))
        )
    )


def nearly_pays(search: SingleSearch) -> bool:
    """Whether no design pays, but one comes so near that the verdict is in doubt."""
    return -_NEAR_MISS < search.appraiser.widest_margin < 0


def _is_near_a_renewal(search: SingleSearch) -> bool:
    """Whether the best design has one, or would with weaker cells."""
    genome, station = search.genome, search.genome.station
    if cycle_life := station.spec.ageing.cycle_life:
        cycle_life *= _WEAKER if is_quick(genome) else _A_LITTLE_WEAKER
        station = station.changed("ageing", cycle_life=cycle_life)
    latest = search.best_draft  # With no renewal, its threshold is arbitrary.
    search.moves.sizer.set(latest.values, "replace_at_capacity", np.zeros(1))
    if search.leader.renewals[0] or Appraiser(genome.on(station))(genome.write(latest)).renewals[0]:
        return True
    # With no windows runs are short, so it is enough that a design close behind has one.
    return not genome.groups and search.tried[1].renewals[_close(search, CLOSE_RENEWAL)].any()


def _has_a_distant_rival(search: SingleSearch) -> bool:
    """Whether a much longer or shorter store comes close to the best."""
    genes = np.vstack([search.run.best_genes, search.tried[0][_close(search, _CLOSE_DURATION)]])
    power_mw, energy_mwh = search.moves.sizer.sizes(search.genome.read(genes).values)
    log_hours = np.log(energy_mwh / power_mw)
    return bool(np.abs(log_hours - log_hours[0]).max() > np.log(_DISTANT))


def _earns_much_from_reserve(search: SingleSearch) -> bool:
    """Each interval of a span then costs income, so size and spans fit together in sharp steps."""
    station = search.genome.station
    daily = run_life(station, search.genome.decode(search.run.best_genes[None])).daily
    from_prices = (daily["sales"] - daily["purchases"]).sum() * station.spec.site.operating_days
    from_reserve = daily["reserve_income"].sum() * station.reserve_days
    return bool(from_reserve > _MUCH_RESERVE * abs(from_prices))


def _close(search: SingleSearch, share: float) -> np.ndarray:
    """Which of the designs met are within this share of the investment from the best."""
    return search.aim.cost(search.tried[1]) < search.run.best_cost + share * search.unit
