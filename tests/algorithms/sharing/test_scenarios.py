import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

from algorithms.sharing.clustering import main_pattern
from algorithms.sharing.copula import density_quantiles, frank_tau, frank_theta, sample_jointly
from algorithms.sharing.scenarios import as_days, centroids, draw_samples, members

CHANCES = (np.arange(2000) + 0.5) / 2000


def frank_pairs(theta, count, rng):
    """By Marshall and Olkin's mixture, which shares nothing with conditional inversion."""
    size = abs(theta)
    frailty = rng.logseries(1 - np.exp(-size), (count, 1))
    pairs = -np.log1p(np.expm1(-size) * np.exp(-rng.exponential(size=(count, 2)) / frailty)) / size
    return pairs if theta > 0 else np.column_stack([pairs[:, 0], 1 - pairs[:, 1]])


@pytest.mark.parametrize("theta", [-6, 0.8, 4, 10])
def test_samples_recover_a_known_parameter_and_their_marginals(theta):
    rng, laws = np.random.default_rng(0), (stats.beta(2, 4, scale=400), stats.beta(5, 2, scale=300))
    pairs = frank_pairs(theta, 20_000, rng)
    history = np.column_stack([law.ppf(u) for law, u in zip(laws, pairs.T, strict=True)])
    joint = sample_jointly(history, np.array([400, 300]), 5000, rng)
    assert joint.theta == pytest.approx(theta, rel=0.05, abs=0.25)
    again = frank_theta(stats.kendalltau(*joint.outputs.T).statistic)
    assert again == pytest.approx(theta, rel=0.07, abs=0.3)
    for law, drawn in zip(laws, joint.outputs.T, strict=True):
        assert stats.kstest(drawn, law.cdf).statistic < 0.025


def test_tau_follows_its_series_and_its_asymptote():
    assert frank_tau(0.3) == pytest.approx(0.3 / 9 - 0.3**3 / 900, rel=1e-5)
    assert frank_tau(-40) == pytest.approx(-(1 - 4 / 40 + 4 * np.pi**2 / 6 / 40**2))
    assert frank_theta(0.0) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("sign", [1, -1])
def test_perfect_dependence_is_sampled_without_overflow(sign):
    wind = np.linspace(1, 99, 60)
    history = np.column_stack([wind, wind[::sign]])
    outputs = sample_jointly(history, np.array([100, 100]), 500, np.random.default_rng(0)).outputs
    assert sign * stats.kendalltau(*outputs.T).statistic > 0.95


def test_darkness_keeps_its_share_and_output_stays_within_capacity():
    history = np.concatenate([np.zeros(30), np.linspace(1, 100, 50), np.full(20, 100)])
    drawn = density_quantiles(history, 100, CHANCES)
    assert (drawn == 0).mean() == pytest.approx(0.3)
    assert drawn.max() <= 100 and (np.diff(drawn) >= 0).all()
    assert not density_quantiles(np.zeros(9), 100, CHANCES).any()


@pytest.fixture(scope="module")
def history():
    """Calls that last for hours, and are larger when it is windy. There is no sun before 06:00."""
    rng = np.random.default_rng(0)
    output = rng.uniform(0, 100, (200, 1, 2)) * np.ones((24, 1))
    output[:, :6, 1] = 0
    calls = lfilter([1], [1, -0.85], rng.normal(size=(200, 24))) * (0.5 + output[..., 0] / 100)
    return output, calls, draw_samples(output, np.array([100, 100]), calls, 1000, rng)


def test_samples_keep_the_night_and_the_tie_of_calls_to_output(history):
    _, _, samples = history
    assert not samples.output_mw[:, :6, 1].any() and np.isnan(samples.theta[:6]).all()
    windy = samples.output_mw[..., 0] > 50
    ratio = abs(samples.call_mw[windy]).mean() / abs(samples.call_mw[~windy]).mean()
    assert ratio == pytest.approx(1.25 / 0.75, rel=0.15)


@pytest.mark.parametrize("seed", range(3))
def test_members_keep_the_spread_and_persistence_that_centroids_lose(history, seed):
    (_, calls, samples), rng = history, np.random.default_rng(seed)
    days = as_days(samples.call_mw, calls, rng)
    assert (np.sort(days, axis=0) == np.sort(samples.call_mw, axis=0)).all()
    kept, chance = members(days, 50, rng)
    assert chance.sum() == pytest.approx(1) and all((days == day).all(1).any() for day in kept)
    means, shares = centroids(samples.call_mw, 3, rng)
    for risk in (lambda c: abs(c).sum(axis=1), lambda c: np.ptp(c.cumsum(axis=1), axis=1)):
        assert chance @ risk(kept) == pytest.approx(risk(calls).mean(), rel=0.08)
        assert shares @ risk(means) < 0.4 * risk(calls).mean()


def test_identical_days_make_one_scenario():
    kept, chance = members(np.ones((100, 24)), 50, np.random.default_rng(0))
    assert kept.shape == (1, 24) and chance == [1]


@pytest.mark.parametrize("sizes", [(200,), (110, 90), (80, 65, 55)])
def test_the_main_pattern_is_the_commonest(sizes):
    rng = np.random.default_rng(1)
    days = np.repeat(rng.normal(0, 10, (len(sizes), 24)), sizes, axis=0)
    main = main_pattern(days + rng.normal(size=days.shape), rng)
    assert main.tolist() == list(range(sizes[0]))
