"""`lsanet elsa` against the files that eLSA 2.0.0 wrote."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lsanet.cli.main import main
from lsanet.elsa.flags import parse_flags, settings_of
from lsanet.elsa.printing import decimals, joined
from lsanet.elsa.result import _two_sided_p, read_data
from lsanet.significance.methods import choose_test
from table_files import counts, tsv

ARISA = "ARISA20.txt -s 127 -d 3 -p theo"
REPLICATED = "testrep.txt -r 5 -s 20 -d 3 -p theo -n percentileZ"
RUNS = {
    **{
        f"ARISA20_theo_linear_{norm}": f"{ARISA} -f linear -n {norm}"
        for norm in ("none", "percentile", "percentileZ", "pnz", "robustZ")
    },
    "ARISA20_theo_nofill_percentileZ": f"{ARISA} -n percentileZ",
    "ARISA20_trend_T0.5": f"{ARISA} -f linear -n percentileZ -T 0.5 -a 0.93",
    "testrep_theo_simple": f"{REPLICATED} -t simple",
    "testrep_theo_Med": f"{REPLICATED} -t Med",
}


def elsa(table, flags):
    assert main(["elsa", str(table), "result.tsv", *flags.split()]) == 0
    return pd.read_csv("result.tsv", sep="\t")


def both(data, reference, name):
    table, flags = RUNS[name].split(maxsplit=1)
    return elsa(data / "elsa" / table, flags), pd.read_csv(reference / f"elsa_{name}.tsv", sep="\t")


@pytest.mark.parametrize("name", RUNS)
def test_scores_windows_and_correlations_agree(write, data, reference, name):
    ours, theirs = both(data, reference, name)
    assert list(ours) == list(theirs)
    assert ours[["X", "Y", "Xi", "Yi"]].equals(theirs[["X", "Y", "Xi", "Yi"]])
    np.testing.assert_allclose(ours["LS"].abs(), theirs["LS"].abs(), atol=1.1e-6)
    np.testing.assert_allclose(ours[["PCC", "SCC", "Ppcc"]], theirs[["PCC", "SCC", "Ppcc"]], atol=1.1e-6)

    # Where the windows differ they must tie: eLSA's gives eLSA's score on our values.
    table, flags = RUNS[name].split(maxsplit=1)
    parsed = parse_flags([str(data / "elsa" / table), "result.tsv", *flags.split()])
    values = choose_test(read_data(parsed, settings_of(parsed)).series, settings_of(parsed).pair_settings).values[:, 0]
    for result in (ours, theirs):
        for x, y, xs, ys, length, ls in result[["Xi", "Yi", "Xs", "Ys", "Len", "LS"]].itertuples(index=False):
            products = values[x - 1, xs - 1 :][:length] @ values[y - 1, ys - 1 :][:length]
            assert products / values.shape[1] == pytest.approx(ls, abs=1e-6)


def test_the_approximate_p_agrees_up_to_elsas_rounding(write, data, reference):
    ours, theirs = both(data, reference, "ARISA20_theo_linear_percentileZ")
    np.testing.assert_allclose(ours["P"], theirs["P"], atol=0.011)
    assert (ours[["P", "Q", "Pscc"]] > 0).all(axis=None)


def test_permutation_agrees_within_sampling_error(write, data, reference):
    lines = (data / "elsa" / "ARISA20.txt").read_text().splitlines(keepends=True)
    ours = elsa(write("six.txt", "".join(lines[:7])), "-s 127 -d 3 -f linear -n percentileZ -x 20000")
    theirs = pd.read_csv(reference / "elsa_ARISA20_first6_perm1000.tsv", sep="\t")
    np.testing.assert_allclose(ours[["LS", "PCC", "SCC"]], theirs[["LS", "PCC", "SCC"]], atol=1.1e-6)
    assert (abs(ours["P"] - theirs["P"]) <= 4 * np.sqrt(ours["P"] * (1 - ours["P"]) / 1000) + 0.001).all()


def test_replicates_do_not_inflate_the_approximate_p(write):
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 100))).add_prefix("T")
    result = elsa(write("t.txt", tsv(noise, index_label="#")), "-r 2 -s 50 -d 3 -p theo")
    assert (result["P"] <= 0.05).mean() <= 0.05
    assert (result["Pspcc"] <= 0.05).mean() <= 0.06


def test_zeros_count_as_absent(write):
    frame = counts(3)
    frame.iloc[0, 2:] = 0
    result = elsa(write("t.txt", tsv(frame)), "-s 12 -p mix")
    assert (result["LS"] == 0).tolist() == [True, True, False]
    assert (elsa("t.txt", "-s 12 -m 100")["P"][:2] == 1).all()


def test_an_extra_file_is_paired_with_every_factor(write):
    result = elsa(write("t.txt", tsv(counts(3))), f"-s 12 -e {write('e.txt', tsv(counts(2)))}")
    assert list(zip(result["Xi"], result["Yi"], strict=True)) == [(x, y) for x in (1, 2, 3) for y in (1, 2)]
    assert result["PCC"][0] == 1


def test_an_interval_does_not_replace_the_score(write, data):
    flags = REPLICATED.split(maxsplit=1)[1]
    plain, resampled = (elsa(data / "elsa" / "testrep.txt", f"{flags} -b {n}").iloc[0] for n in (0, 100))
    assert resampled["lowCI"] < plain["LS"] == resampled["LS"] < resampled["upCI"]


@pytest.mark.parametrize(("flags", "said"), [("-s 7 -r 2", "has 12 columns"), ("-d 9", "-d is 9"), ("-a 0", "-a is 0")])
def test_a_mistake_fails_and_writes_nothing(write, tmp_path, capsys, flags, said):
    assert main(["elsa", write("t.txt", tsv(counts())), "result.tsv", *flags.split()]) == 1
    assert said in capsys.readouterr().err
    assert not (tmp_path / "result.tsv").exists()


HALVES = st.integers(-20_000_000, 20_000_000).map(lambda millionths: (millionths + 0.5) / 1e6)


@given(st.lists(st.floats() | st.floats(-11, 11) | st.floats(0, 0.002) | HALVES), st.booleans())
def test_numbers_are_spelled_as_python_spells_them(values, is_probability):
    expected = [f"{value:.6e}" if is_probability and value < 1e-3 else f"{value:.6f}" for value in values]
    assert joined(decimals(np.array(values, float), is_probability)).decode().split("\t")[1:] == expected


def test_an_id_that_is_a_formula_is_guarded(write):
    result = elsa(write("t.txt", tsv(counts(2).set_axis(["=SUM(A1)", "b"]), index_label="#")), "-s 12")
    assert result[["X", "Y"]].to_numpy().tolist() == [["'=SUM(A1)", "b"]]


@pytest.mark.parametrize("points", [3, 4, 5, 6, 113, 114, 301, 302])
@pytest.mark.parametrize("pairs", [9, 2001])
def test_a_correlations_p_is_that_of_students_t(points, pairs):
    r, degrees = np.append(np.linspace(-0.999, 0.999, pairs), np.nan), points - 2
    expected = 2 * stats.t.sf(np.abs(r) * np.sqrt(degrees / (1 - r**2)), degrees)
    assert _two_sided_p(r, np.full(r.size, points)) == pytest.approx(expected, rel=1e-9, abs=1e-300, nan_ok=True)
