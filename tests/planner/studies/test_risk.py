"""The two-level case's NPV is 44,085.2 × (spread − 524.037), so its risks have closed forms."""

import logging

import numpy as np
import pytest
from scipy import stats

import planner
from planner.case.overrides import parse_settings
from planner.case.writer import case_files
from planner.findings.tornado import tornado
from planner.reports.risk import risk_report
from planner.studies.risk.dependence import asked_pairs
from planner.studies.risk.distributions import uncertain_inputs
from planner.studies.risk.sampling import draw
from tests.planner.stations import THREE_LEVELS

SPREAD, EFFICIENCY = "tariff.spread_per_mwh", "battery.round_trip_efficiency"
PEAK = "tariff.periods.peak.price_per_mwh"
SLOPE = 365 * 18 * (1 - 1.08**-10) / 0.08
CRITICAL = 20e6 / SLOPE + 300 * (1 / 0.81 - 1)
CHANCES = (np.arange(1000) + 0.5) / 1000


def drawn(name, **given):
    return {"distribution": name, **given}


UNIFORM = {"risk": {SPREAD: drawn("uniform", min=500, max=900)}}


def quantiles(simple, key, given):
    (uncertain,) = uncertain_inputs(simple({"risk": {key: given}}))
    return np.array(uncertain.values(CHANCES))


def test_the_financed_case_has_the_reference_probability_of_a_loss(shared):
    case = planner.load_case(shared / "cases/worked-financed.toml")
    found = planner.risk(case, samples=250, workers=1)
    assert found.loss_probability == pytest.approx(0.18447, abs=1 / 250)
    assert found.indicators["equity_irr"]["p50"] == pytest.approx(0.252665, abs=2e-3)


def test_percentiles_and_the_worst_outcomes_match_the_closed_form(simple):
    found = planner.risk(simple(UNIFORM), samples=200, workers=1).to_dict()
    spreads = {"p10": 540, "p50": 700, "p90": 860, "mean": 700, "worst_5_percent_mean": 510}
    for name, spread in spreads.items():  # A stratum is 2 wide.
        assert found["npv"][name] == pytest.approx(SLOPE * (spread - CRITICAL), abs=2 * SLOPE)
    assert found["loss_probability"] == pytest.approx((CRITICAL - 500) / 400, abs=1 / 200)
    assert found["irr"]["p50"] == pytest.approx(0.159912, abs=1e-3)
    assert found["inputs"][0]["rank_correlation"] == pytest.approx(1)


def test_each_stratum_has_one_sample_and_each_sample_equals_a_run_on_its_own(simple):
    both = {"risk": {**UNIFORM["risk"], EFFICIENCY: drawn("uniform", min=0.7, max=0.9)}}
    samples = planner.risk(simple(both), samples=20, workers=1).samples
    assert sorted((samples[SPREAD] - 500) // 20) == list(range(20))
    assert sorted(np.floor((samples[EFFICIENCY] - 0.7) * 100)) == list(range(20))
    alone = planner.evaluate(simple(samples.loc[7, [SPREAD, EFFICIENCY]].to_dict()))
    assert samples["npv"][7] == alone.metrics["npv"]


def test_workers_and_resuming_change_nothing_but_the_seed_does(simple, tmp_path, caplog):
    def run(**options):
        return planner.risk(simple(UNIFORM), samples=110, **options).to_dict()

    first = run(workers=1, checkpoints=tmp_path)
    assert run(workers=2) == first
    next(tmp_path.rglob("*.json")).unlink()
    with caplog.at_level(logging.WARNING, "planner"):
        assert run(workers=1, checkpoints=tmp_path) == first
    assert "2 of 3" in caplog.text
    assert run(workers=1, seed=2)["npv"] != first["npv"]


SIGMA = np.sqrt(np.log1p((100 / 700) ** 2))


@pytest.mark.parametrize(
    ("given", "peer"),
    [
        (drawn("uniform", min="-10%", max=900), stats.uniform(630, 270)),
        (drawn("triangular", min=400, max=800), stats.triang(0.75, 400, 400)),
        (drawn("pert", min=400, mode=500, max=800), stats.beta(2, 4, 400, 400)),
        (drawn("normal", sd="±10%"), stats.norm(700, 70)),
        (drawn("normal", mean=1000, sd="±10%"), stats.norm(1000, 100)),
        (drawn("normal", sd=100, min=600, max=900), stats.truncnorm(-1, 2, 700, 100)),
        (drawn("lognormal", sd=100), stats.lognorm(SIGMA, scale=700 / np.exp(SIGMA**2 / 2))),
    ],
)
def test_distributions_match_scipy(simple, given, peer):
    assert quantiles(simple, SPREAD, given) == pytest.approx(peer.ppf(CHANCES), rel=1e-5)


def test_a_key_in_kwh_converts_its_numbers_but_not_its_changes_or_weights(simple):
    given = drawn("discrete", values=[1200, "-50%"], weights=[1, 3])
    values, counts = np.unique(
        quantiles(simple, "costs.equipment.per_kwh", given), return_counts=True
    )
    assert (values.tolist(), counts.tolist()) == ([450_000, 1_200_000], [750, 250])


def test_whole_numbers_are_equally_likely(simple):
    values = quantiles(simple, "finance.life_years", drawn("uniform", min=8, max=12))
    assert values.dtype.kind == "i"
    assert np.bincount(values)[8:].tolist() == [200] * 5


def test_a_normal_is_cut_at_the_valid_range_and_says_so(simple):
    given = drawn("normal", mean=0.95, sd=0.05)
    expected = stats.truncnorm(-np.inf, 1, 0.95, 0.05).ppf(CHANCES)
    assert quantiles(simple, EFFICIENCY, given) == pytest.approx(expected, rel=1e-5)
    result = planner.risk(simple({"risk": {EFFICIENCY: given}}), samples=10, workers=1)
    assert any("15.9%" in note for note in result.notes)


def test_samples_that_are_invalid_together_are_left_out_and_counted(simple):
    loan = {"share": 0.5, "rate": 0.04, "years": 8}
    risks = {
        "loan.grace_years": drawn("uniform", min=0, max=6),
        "loan.years": drawn("uniform", min=4, max=10),
    }
    result = planner.risk(simple({"loan": loan, "risk": risks}), samples=50, workers=1)
    assert (result.samples["loan.grace_years"] < result.samples["loan.years"]).all()
    assert any(f"{50 - len(result.samples)} of 50 samples" in note for note in result.notes)


def test_samples_with_no_irr_rank_lowest_instead_of_vanishing(simple):
    idle = drawn("discrete", values=[0, 365], weights=[1, 4])
    found = planner.risk(simple({"risk": {"site.operating_days": idle}}), samples=20, workers=1)
    assert found.indicators["irr"]["p10"] is None
    assert found.indicators["irr"]["p50"] == pytest.approx(0.159912, rel=1e-5)
    assert found.loss_probability == 0.2


def test_every_fault_of_the_inputs_comes_at_once(simple):
    risks = {
        EFFICIENCY: drawn("uniform", min=80, max=90),
        "tarif.spread_per_mwh": drawn("uniform", min=1, max=2),
        "ageing.cycle_life": drawn("normal", sd=500),
        "costs.equipment.per_mwh": drawn("triangular", min=1, max=2),
    }
    with pytest.raises(planner.InputError) as caught:
        planner.risk(simple({"risk": risks, "battery.power_mw": {"min": 1, "max": 9}}))
    for words in ("did you mean 0.8?", f"did you mean {SPREAD}?", "give numbers", "give a mode"):
        assert words in str(caught.value)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (drawn("uniform", min=1), "max: is missing"),
        (drawn("uniform", min=2, max=1), "swap"),
        (drawn("uniform", min=1, max=2, sd=1), "takes only min, max"),
        (drawn("normal", sd="8%"), "signed change"),
        (drawn("discrete", values=[1, 2], weights=[1]), "2 weights"),
        (drawn("triangle", min=1, max=2), "did you mean 'triangular'"),
    ],
)
def test_a_faulty_distribution_is_refused_when_the_case_is_read(simple, given, words):
    with pytest.raises(planner.InputError, match=words):
        simple({"risk": {SPREAD: given}})


@pytest.mark.parametrize("key", ['"tariff.spread_per_kwh"', "tariff.spread_per_kwh"])
def test_dotted_keys_survive_settings_and_writing(simple, tmp_path, key):
    case = simple(UNIFORM).with_values(parse_settings([f"risk.{key}.max=1.2"]))
    (tmp_path / "case.toml").write_bytes(case_files(case)["case.toml"])
    given = planner.load_case(tmp_path).spec.risk
    assert {k: (each.min, each.max) for k, each in given.items()} == {SPREAD: (500, 1200)}


def test_with_ranges_the_best_design_is_held(simple):
    case = simple(UNIFORM | {"battery.energy_mwh": {"min": 10, "max": 30, "step": 10}})
    result = planner.risk(case, samples=10, workers=1)
    assert result.design["energy_mwh"] == 30
    expected = 1.5 * SLOPE * (result.samples[SPREAD] - CRITICAL) + 1e6
    assert result.samples["npv"].to_numpy() == pytest.approx(expected)


def test_a_case_with_no_distributions_gets_only_an_example_of_the_chances(simple):
    result = planner.risk(simple(), samples=20, workers=1)
    found = result.to_dict()
    assert found["loss_probability"] is found["npv"]["p50"] is None and found["samples"] == 0
    assert "no [risk]" in found["notes"][0]
    assert found["tornado"][0]["key"] == SPREAD
    ranges = found["example"]["ranges"]
    assert ranges[SPREAD] == drawn("triangular", min=560, max=840)
    assert found["example"]["npv"] == sampled(simple, ranges, 20).indicators["npv"]
    assert any("As an example only" in line for line in risk_report(result).verdict)


def sampled(simple, risks, count, changes=None):
    return planner.risk(simple({"risk": risks, **(changes or {})}), samples=count, workers=1)


def test_a_change_of_the_spread_applies_on_top_of_a_sampled_price(simple):
    risks = {
        PEAK: drawn("uniform", min=750, max=1050),
        SPREAD: drawn("uniform", min="-5%", max="+5%"),
    }
    result = sampled(simple, risks, 100, THREE_LEVELS)
    rows, one_way = result.samples, 0.88**0.5
    peak, flat = (300 + (price - 300) * rows[SPREAD] / 750 for price in (rows[PEAK], 650))
    daily = 1.8 * (2 * peak * one_way - (300 + flat) / one_way)
    npv = (330 * daily - 30_000) * (1 - 1.08**-10) / 0.08 - 2.5e6
    assert rows["npv"].tolist() == pytest.approx(npv.tolist(), abs=1)
    assert result.loss_probability == pytest.approx(0.5, abs=0.05)


def test_a_change_of_the_spread_does_not_make_the_peak_follow_a_sampled_valley(simple):
    valley = "tariff.periods.valley.price_per_mwh"
    risks = {
        valley: drawn("uniform", min=200, max=600),
        SPREAD: drawn("uniform", min="-5%", max="+5%"),
    }
    rows = sampled(simple, risks, 10).samples
    peak = rows[valley] + (1000 - rows[valley]) * rows[SPREAD] / 700
    assert rows["npv"].tolist() == pytest.approx(list(SLOPE * (peak - rows[valley] / 0.81) - 20e6))


def test_a_walk_multiplies_a_sampled_year_of_the_cases_own_path(simple):
    risks = {f"{WALK}.2": drawn("uniform", min=0.5, max=1), WALK: MIXED[WALK]}
    rows = sampled(simple, risks, 5, {WALK: [1, 0.8]}).samples
    factors = rows.filter(like=f"{WALK}[").to_numpy().copy()
    factors[:, 1:] *= rows[[f"{WALK}.2"]].to_numpy()
    spread = 700 * np.average(factors, 1, 1.08 ** -np.arange(10))
    assert rows["npv"].to_numpy() == pytest.approx(SLOPE * (spread - CRITICAL))


def test_an_input_that_is_overridden_or_that_overrides_the_case_is_warned_of(simple):
    risks = {"tax.depreciation_years": drawn("uniform", min=5, max=15)} | UNIFORM["risk"]
    tax = {"income_rate": 0.25, "schedule": "macrs_5", "depreciation_years": 10}
    notes = " ".join(sampled(simple, risks, 6, {"tax": tax, SPREAD: 1000}).notes)
    assert "tax.depreciation_years moved no result" in notes and f"{SPREAD} moved" not in notes
    assert f"{SPREAD} is 1,000 in the case, but [risk] draws it from 500 to 900" in notes


@pytest.mark.parametrize(
    ("other", "words"),
    [(SPREAD, "only as changes"), ("tariff.periods.2.price_per_mwh", "is the same input")],
)
def test_two_inputs_that_cannot_both_hold_are_refused(simple, other, words):
    risks = dict.fromkeys((PEAK, other), drawn("uniform", min=600, max=900))
    with pytest.raises(planner.InputError, match=words):
        sampled(simple, risks, 10)


CELLS, DAYS, WALK = "costs.equipment.per_mwh", "site.operating_days", "tariff.spread_by_year"
MIXED = {
    CELLS: drawn("lognormal", sd="±30%"),
    DAYS: drawn("discrete", values=[250, 300, 365]),
    EFFICIENCY: drawn("uniform", min=0.7, max=0.9),
    WALK: drawn("walk", sd="±10%"),
}


def pairs(*each):
    return {"correlations": [dict(zip(("first", "second", "rank"), p, strict=True)) for p in each]}


def draws(case, count):
    inputs = uncertain_inputs(case)
    return draw(case, inputs, asked_pairs(case, [each.key for each in inputs]), count, 1)[0]


def test_sampled_correlations_match_those_asked_and_leave_each_distribution_alone(simple):
    asked = pairs((CELLS, EFFICIENCY, 0.7), (DAYS, CELLS, -0.4), (WALK, EFFICIENCY, 0.3))
    free, tied = (draws(simple({"risk": MIXED} | more), 1000)[[*MIXED]] for more in ({}, asked))
    expected = [[1, -0.4, 0.7, 0], [-0.4, 1, 0, 0], [0.7, 0, 1, 0.3], [0, 0, 0.3, 1]]
    assert stats.spearmanr(tied).statistic == pytest.approx(np.array(expected), abs=0.01)
    assert (np.sort(free, axis=0) == np.sort(tied, axis=0)).all()


def test_a_correlation_out_of_reach_is_warned_of(simple):
    risks = MIXED | {DAYS: drawn("discrete", values=[250, 365], weights=[1, 9])}
    result = sampled(simple, risks, 20, pairs((DAYS, "costs.equipment.per_kwh", 1)))
    assert result.correlations["sampled"][0] < 0.6
    assert any("not +1.00" in note for note in result.notes)


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        (pairs((CELLS, DAYS, 0.9), (CELLS, EFFICIENCY, 0.9)), "cannot all hold"),
        (pairs((CELLS, DAYS, 0.2), (DAYS, CELLS, 0.3)), "given twice"),
        (pairs((CELLS, SPREAD, 0.2)), "is not in"),
        ({f'risk."{DAYS}"': drawn("walk", sd=0.1)}, "takes a walk"),
    ],
)
def test_faulty_correlations_and_walks_are_refused(simple, asked, words):
    with pytest.raises(planner.InputError, match=words):
        sampled(simple, MIXED, 10, asked)


@pytest.mark.parametrize(("persistence", "steps"), [(1, 9), (0, 1), (0.5, 4 / 3)])
def test_a_walk_keeps_its_mean_and_widens_as_its_closed_form(simple, persistence, steps):
    case = simple({"risk": {WALK: drawn("walk", sd=0.1, persistence=persistence)}})
    last = draws(case, 20_000)[f"{WALK}[10]"]
    assert last.mean() == pytest.approx(1, abs=0.01)
    assert last.std() == pytest.approx((1.01**steps - 1) ** 0.5, rel=0.03)


def test_a_wandering_spread_multiplies_the_sampled_spread_and_the_cases_own_path(simple):
    rows = sampled(simple, UNIFORM["risk"] | {WALK: MIXED[WALK]}, 5, {WALK: [1, 0.8]}).samples
    factors = rows.filter(like=f"{WALK}[").to_numpy() * [1, *[0.8] * 9]
    spread = rows[SPREAD].to_numpy() * np.average(factors, 1, 1.08 ** -np.arange(10))
    assert rows["npv"].to_numpy() == pytest.approx(SLOPE * (spread - CRITICAL))


def test_the_tornado_matches_the_closed_form_and_keeps_to_what_is_possible(simple):
    rows = tornado(simple()).set_index("key")
    base = SLOPE * (700 - CRITICAL)
    assert rows["swing"].is_monotonic_decreasing
    assert rows.loc[SPREAD, "low":"npv_high"].tolist() == pytest.approx(
        [560, 840, base - 140 * SLOPE, base + 140 * SLOPE]
    )
    assert rows["swing"]["costs.equipment.per_mwh"] == pytest.approx(0.4 * 18e6)
    assert rows["high"]["site.operating_days"] == 365
    assert "finance.inflation" not in rows.index  # There are no running costs for it to move.
    assert tornado(simple({"finance.discount_rate": 0})).set_index("key")["low"].min() > -0.02
