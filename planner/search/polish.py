"""A local search from the best design."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize

from algorithms.optimisers.run import WORST, Run
from planner.search import moves
from planner.search.genome import SIZES, Genome
from planner.search.starts import templates

_GAIN = 1e-6  # A smaller relative gain is not worth another round.
_MOST_ROUNDS = 40
_SCALINGS = np.exp([-0.7, -0.35, -0.15, -0.05, 0.05, 0.15, 0.35, 0.7])
_KICKS = np.array([0.7, 0.85, 1.15, 1.4])
_MOST_ELSEWHERE = 12_000  # Evaluations, after which no new hill is begun.
_NEAR = 0.006  # A hill that starts within this share of the best is worth climbing.
_GOLDEN_ANGLE = np.pi * (3 - 5**0.5)


def polish(genome: Genome, run: Run, rounds: int = _MOST_ROUNDS) -> None:
    """Improve values and windows in turn until neither gains, or for so many rounds."""
    known, groups = templates(genome), range(len(genome.groups))
    for turn in range(rounds):
        _polish_values(genome, run, 0.02 if turn else 0.06, rounds)
        before = run.best_cost
        for _ in range(rounds if groups else 0):
            genes = run.best_genes
            if not (
                _climb(run, [moves.window_moves(genome, genes, g, known) for g in groups])
                or _climb(run, [moves.edge_scans(genome, genes, g) for g in groups])
                or _climb(run, [moves.stretches(genome, genes)])
            ):
                break
        if not _gained(run, before):
            return


def try_other_hills(genome: Genome, run: Run) -> None:
    """Polish from elsewhere: sizes and windows suit each other, so neither moves far alone.

    One long cycle wants another station than two short ones, and a quicker station shorter spans.
    """
    if not genome.groups or not genome.ranges:
        return
    stop = run.evaluations + _MOST_ELSEWHERE
    windows = slice(len(genome.ranges), None)
    starts = [
        moves.changed(run.best_genes, windows, [np.concatenate(each)]) for each in templates(genome)
    ]
    trials = [_rough_climb(genome, run, start, values_first=True) for start in starts]
    _finish(genome, run, trials, 0.04)
    size = next((name for name in SIZES if name in genome.ranges), None)
    while size and run.evaluations < stop:
        before, genes = run.best_cost, run.best_genes
        starts = list(genome.varied(genes, **{size: genome.value(size, genes) * _KICKS})[:, None])
        trials = [_rough_climb(genome, run, start, values_first=False) for start in starts]
        _finish(genome, run, trials, _NEAR)
        if not _gained(run, before, 1e-4):
            break
    for span in range(2 * genome.cycles):
        try_other_hours(genome, run, span)


def try_other_hours(genome: Genome, run: Run, span: int) -> None:
    """A short span may suit the morning peak or the evening's, each with sizes of its own."""
    genes, best = run.best_genes, run.best_cost
    start = genes.copy()
    for group in range(len(genome.groups)):
        if len(rows := moves.span_jumps(genome, genes, group, span)):
            costs = run.cost(rows)
            # Hours that make no difference are the same hill.
            losses = np.where(np.isclose(costs, best, _GAIN, 0), np.inf, costs - best)
            if losses.min() < _NEAR * abs(best) / len(genome.groups):
                start[genome.block(group)] = rows[losses.argmin(), genome.block(group)]
    if (start != genes).any():
        trial = Run(run.cost, budget=0)
        trial.cost(start[None])
        polish(genome, trial)


def _rough_climb(genome: Genome, run: Run, start: np.ndarray, values_first: bool) -> Run:
    """A run of its own, whose designs also count in `run`."""
    trial = Run(run.cost, budget=0)
    trial.cost(start)
    if values_first:
        _polish_values(genome, trial, 0.06, 1)
    else:  # Back to any limit on the investment, at this duration.
        for width in (0.3, 0.04, 0.005):
            factors = np.exp(np.linspace(-width, width, 9))
            trial.cost(moves.scaled_sizes(genome, trial.best_genes, factors))
    for _ in range(_MOST_ROUNDS):
        if not _climb(trial, moves.shared_moves(genome, trial.best_genes), 1e-4):
            break
    _simplex(genome, trial, trial.best_genes, _free(genome, trial), 0.01, 0, rough=True)
    return trial


def _finish(genome: Genome, run: Run, trials: list[Run], margin: float) -> None:
    """Polish the best trial that is on another hill, if it comes within this share of the best."""

    def sizes(each: Run) -> list[float]:
        return [genome.value(name, each.best_genes) for name in SIZES if name in genome.ranges]

    for trial in sorted(trials, key=lambda trial: trial.best_cost):
        if trial.best_cost > run.best_cost + margin * abs(run.best_cost):
            return
        if trial.best_cost == run.best_cost or not np.allclose(sizes(trial), sizes(run), 0.03, 0):
            polish(genome, trial)
            return


def _gained(run: Run, before: float, least: float = _GAIN) -> bool:
    return run.best_cost < before - least * abs(before)


def _polish_values(genome: Genome, run: Run, stride: float, rounds: int) -> None:
    least = 2e-5 if genome.is_costly else _GAIN
    for turn in range(rounds if genome.ranges else 0):
        before, genes = run.best_cost, run.best_genes
        families = [moves.value_moves(genome, genes, name) for name in genome.ranges]
        _climb(run, [*families, moves.scaled_sizes(genome, genes, _SCALINGS)])
        step = stride / min(4**turn, 8)
        _simplex(genome, run, run.best_genes, _free(genome, run), step, turn, rough=rounds == 1)
        _polish_steps(genome, run)
        # A simplex may collapse early on a ridge, so one always follows the first.
        if turn and not _gained(run, before, least):
            return


def _free(genome: Genome, run: Run) -> list[str]:
    """The sizes, and other values that are not at an end. A threshold has only cliffs."""
    return [
        name
        for name, searched in genome.ranges.items()
        if searched.min < searched.max
        and name != "replace_at_capacity"
        and (name in SIZES or 0 < run.best_genes[genome.index(name)] < 1)
    ]


def _simplex(
    genome: Genome,
    run: Run,
    start: np.ndarray,
    names: Sequence[str],
    stride: float,
    turn: int,
    rough: bool = False,
) -> None:
    """Nelder and Mead's method, which stretches along the ridges that limits and peaks make."""
    if not names:
        return
    where = [genome.index(name) for name in names]
    directions = np.eye(len(where))
    if len(where) > 1:  # The first runs along equal durations; later ones turn away from it.
        cos, sin = np.cos(angle := np.pi / 4 + turn * _GOLDEN_ANGLE), np.sin(angle)
        directions[:2, :2] = [[cos, sin], [-sin, cos]]

    def cost(point: np.ndarray) -> float:
        # Beyond a bound it costs what the bound does and a little more, to keep the simplex whole.
        genes = moves.changed(start, where, [point])
        found = min(float(run.cost(genes)[0]), WORST)
        return found + 0.01 * abs(found) * float(np.abs(point - genes[0, where]).sum())

    rough = rough or genome.is_costly
    options = {
        "initial_simplex": np.vstack([start[where], start[where] + stride * directions]),
        "xatol": 1e-4 if rough else 1e-6,
        "fatol": np.inf,
        "maxfev": (40 if rough else 100) * len(where),
    }
    minimize(cost, start[where], method="Nelder-Mead", options=options)


def _polish_steps(genome: Genome, run: Run) -> None:
    """Whole cabinets near the best; a size with no step is found afresh beside each."""
    sizes = [name for name in SIZES if name in genome.ranges]
    stepped = [name for name, searched in genome.ranges.items() if searched.step]
    cabinets = [name for name in stepped if name in sizes]
    sets = [names for names in (cabinets, *([n] for n in stepped if n not in sizes)) if names]
    reach = 3 if genome.is_costly else 10
    for _ in range(_MOST_ROUNDS if stepped else 0):
        before = run.best_cost
        _climb(run, [moves.step_moves(genome, run.best_genes, names, reach) for names in sets])
        if len(cabinets) == 1 and (smooth := [name for name in sizes if name not in stepped]):
            for start in moves.step_moves(genome, run.best_genes, cabinets, 1):
                _simplex(genome, run, start, smooth, 0.01, 0)
        if not _gained(run, before):
            return


def _climb(run: Run, families: list[np.ndarray], least: float = _GAIN) -> bool:
    """Try every move, then each family's best together: seasons barely interact."""
    start, before = run.best_genes, run.best_cost
    costs = np.split(run.cost(np.vstack(families)), np.cumsum([len(f) for f in families])[:-1])
    winners = [(c.min(), f[c.argmin()]) for f, c in zip(families, costs, strict=True)]
    joined = [start]
    for cost, genes in sorted(winners, key=lambda winner: winner[0]):
        if cost < before:
            joined.append(np.where(genes != start, genes, joined[-1]))
    if len(joined) > 2:
        run.cost(np.array(joined[2:]))
    return _gained(run, before, least)
