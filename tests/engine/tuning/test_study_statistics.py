import csv

import numpy as np
import pytest
from scipy import stats

from peakloop.tuning.studies.member import Member
from peakloop.tuning.studies.overview import PERCENTILES, bands, pack, unpack
from peakloop.tuning.studies.rates import percent, success_rate
from peakloop.tuning.studies.rounds import next_round
from peakloop.tuning.studies.table import write_csv
from tests.support.studies import POLE, log_range, make_study


def draws(span, path=POLE, **options):
    study = make_study(monte_carlo={"members": 512, "fields": {path: span}} | options)
    return np.array([member.parameters[path] for member in next_round(study, [])])


@pytest.mark.parametrize("sampler", ["sobol", "halton", "latin_hypercube", "random"])
@pytest.mark.parametrize(
    ("span", "law"),
    [
        ({"low": 2, "high": 5}, stats.uniform(2, 3)),
        (log_range(0.01, 10), stats.loguniform(0.01, 10)),
        ({"mean": 1, "std": 0.5}, stats.norm(1, 0.5)),
        ({"mean": 1, "std": 0.5, "low": 0.75, "high": 2}, stats.truncnorm(-0.5, 2, 1, 0.5)),
    ],
)
def test_draws_follow_their_distribution(sampler, span, law):
    distance = stats.kstest(draws(span, sampler=sampler), law.cdf).statistic
    # Independent draws are within 0.072 in 99 of 100 studies. Quasi-random ones do far better.
    assert distance < (0.072 if sampler == "random" else 0.004)


@pytest.mark.parametrize("span", [{"low": 1, "high": 4}, [1, 2, 3, 4]])
def test_each_whole_number_is_drawn_equally_often(span):
    values = draws(span, "mpc.horizon")
    assert np.bincount(values).tolist() == [0, 128, 128, 128, 128]


def test_the_seed_fixes_the_draws_and_each_member_has_its_own_noise():
    def members(seed):
        plan = {"members": 100, "seed": seed, "fields": {POLE: {"low": 0, "high": 1}}}
        return next_round(make_study(monte_carlo=plan), [])

    assert members(1) == members(1)
    for path in (POLE, "seed"):
        assert len({member.parameters[path] for member in members(1) + members(2)}) == 200


@pytest.mark.parametrize(("passed", "of"), [(0, 10), (10, 10), (1, 1), (7, 20), (9_990, 10_000)])
def test_the_interval_of_a_success_rate_is_scipys_wilson_interval(passed, of):
    rate, expected = (
        success_rate(passed, of),
        stats.binomtest(passed, of).proportion_ci(0.95, "wilson"),
    )
    assert (rate.low, rate.high) == pytest.approx(expected, abs=1e-12)


def test_a_rate_is_never_rounded_to_all_or_none():
    shares = [0, 1 / 20_000, 2 / 3, 1 - 1 / 20_000, 1]
    assert list(map(percent, shares)) == ["0%", "0.005%", "66.7%", "99.995%", "100%"]


def test_bands_are_percentiles_over_the_members_that_reached_each_step():
    overviews = [{"y1": np.float32([n, n if n <= 20 else np.nan, np.nan])} for n in range(101)]
    found = bands(unpack(pack(overview)) for overview in overviews)
    assert found.members == 101
    expected = [[share, share / 5, np.nan] for share in PERCENTILES]
    np.testing.assert_allclose(found.channels["y1"], expected)


def test_csv_keeps_every_bit_and_no_text_becomes_a_formula():
    members = [
        Member(0, {POLE: -0.1 - 0.2}, status="succeeded", metrics={"regret": 1 / 3}, passed=True),
        Member(1, {POLE: 1.0}, status="invalid", message='=HYPERLINK("x"),\nmore'),
    ]
    good, bad = csv.DictReader(write_csv(make_study(grid={POLE: [1]}).plan, members))
    assert (float(good[POLE]), float(good["regret"]), good["passed"]) == (-0.1 - 0.2, 1 / 3, "1")
    assert (bad["message"], bad["regret"]) == ('\'=HYPERLINK("x"), more', "")
