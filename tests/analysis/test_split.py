from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rdkit import DataStructs
from sklearn.linear_model import Ridge
from sklearn.model_selection import cross_val_score
from support import (
    SAMPLE_CSV,
    back_end,
    both_back_ends,
    cli,
    families,
    morgan,
    sample,
    sample_bits,
    warnings_allowed,
)

from chemclassix import ChemclassixWarning, split
from chemclassix.analysis import dealing
from chemclassix.sklearn import SimilarityKFold


def nearest_in_training(bits, train, test):
    ours, theirs = bits[test].astype(np.float32), bits[train].astype(np.float32)
    common = (ours @ theirs.T).astype(float)
    return (common / np.maximum(ours.sum(1)[:, None] + theirs.sum(1) - common, 1)).max(axis=1)


def check(bits, parts, share, radius):
    assert sorted([*parts.train, *parts.test, *parts.unused]) == list(range(len(bits)))
    assert abs(len(parts.test) - share * len(bits)) <= max(0.02 * len(bits), 0.5)
    similar = nearest_in_training(bits, parts.train, parts.test)
    assert similar.tolist() == parts.similarities.tolist()
    assert similar.max() < 1 - radius - 1e-9


@both_back_ends
@settings(max_examples=25)
@given(st.integers(0, 999), st.sampled_from([0.1, 0.2, 0.5]), st.sampled_from([0, 0.3, 0.4, 0.6]))
def test_nothing_leaks(compiled, seed, share, radius):
    bits = families(seed, 200, 256, 0.08)
    with back_end(compiled), warnings_allowed():
        check(bits, split(bits, share, radius, seed), share, radius)


def test_the_sample_needs_no_cut_and_rdkit_agrees():
    with pytest.warns(ChemclassixWarning, match="are unused"):
        parts = split(["?", *sample()])
    assert parts.unused.tolist() == [0]
    train = [morgan(sample()[at - 1]) for at in parts.train]
    best = [
        max(DataStructs.BulkTanimotoSimilarity(morgan(sample()[at - 1]), train))
        for at in parts.test
    ]
    assert max(best) < 0.6
    assert f"highest {max(best):.3f}" in str(parts)


def test_the_seed_decides():
    bits = sample_bits(4)
    first, again, other = (split(bits, seed=seed).test.tolist() for seed in (0, 0, 1))
    assert first == again != other
    assert abs(len(split(bits, 100).test) - 100) <= 0.02 * len(bits)


@pytest.mark.parametrize("share", [0.2, 0.5])
def test_one_large_component_is_cut_at_little_loss(share):
    bits = sample_bits(2)
    with pytest.warns(ChemclassixWarning, match="had to be cut"):
        parts = split(bits, share, radius=0.7)
    check(bits, parts, share, 0.7)
    assert 0 < len(parts.unused) < 0.1 * len(bits)
    for side in (parts.train, parts.test):  # none could be given back
        assert nearest_in_training(bits, side, parts.unused).min() >= 0.3 - 1e-9


@given(
    st.lists(st.integers(1, 60), min_size=1, max_size=8),
    st.integers(1, 150),
    st.sampled_from([0.5, 2, 5]),
)
def test_whole_components_are_found_if_any_would_do(sizes, target, slack):
    sums = [sum(some) for n in range(len(sizes) + 1) for some in combinations(sizes, n)]
    chosen = dealing.filled(np.array(sizes), target, slack, 0)
    assert (chosen is not None) == any(abs(total - target) <= slack for total in sums)
    assert chosen is None or abs(np.array(sizes)[chosen].sum() - target) <= slack


@pytest.mark.parametrize("seed", range(3))
def test_stratify_balances_classes_and_quantiles(seed):
    bits, targets, values = (
        sample_bits(1),
        pd.Series(sample("target")),
        pd.Series(sample("pKi")).astype(float),
    )
    # Five large series hold nine tenths of the highest pKi values, and none of them would fit.
    for column, classes in (
        (targets, targets),
        (values, pd.cut(values, values.quantile([0, 0.2, 0.4, 0.6, 0.8]))),
    ):
        parts = split(bits, stratify=column, seed=seed)
        check(bits, parts, 0.2, 0.4)
        shares = classes[parts.test].value_counts() / classes.value_counts()
        assert shares.between(0.17, 0.24).all()


def test_stratify_holds_through_a_cut():
    bits, targets = sample_bits(2), pd.Series(sample("target")[::2])
    with warnings_allowed():
        parts = split(bits, radius=0.7, stratify=targets)
    check(bits, parts, 0.2, 0.7)
    assert (targets[parts.test].value_counts() / targets.value_counts()).between(0.05, 0.3).all()


@pytest.mark.parametrize(
    ("molecules", "options", "message"),
    [
        (["CCO"] * 9, {}, "can be set apart"),
        (["CCO"], {}, "too few"),
        (["CCO", "CS"], {"test_size": 1.5}, "test_size must"),
        (["CCO", "CS"], {"stratify": [1]}, "one value for each"),
    ],
)
def test_what_cannot_be_split(molecules, options, message):
    with pytest.raises(ValueError, match=message):
        split(molecules, **options)


@pytest.mark.parametrize("radius", [0.4, 0.7])
def test_every_fold_keeps_the_guarantee(radius):
    bits, y = sample_bits(2), np.array(sample("pKi")[::2], float)
    with warnings_allowed():
        folds = list(SimilarityKFold(4, radius, stratify=True).split(bits, y))
        scores = cross_val_score(
            Ridge(), y[:, None], y, cv=SimilarityKFold(3, radius), groups=sample()[::2]
        )
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(len(bits)))
    for train, test in folds:
        assert nearest_in_training(bits, train, test).max() < 1 - radius - 1e-9
        assert abs(len(test) / len(bits) - 0.25) <= 0.02
        assert radius > 0.4 or len(train) + len(test) == len(bits)
    assert scores.min() > 0.99


def test_the_command(tmp_path):
    expected = split(sample(), stratify=sample("target"))
    done = cli("split", SAMPLE_CSV, "--stratify", "target")
    assert [
        at for at, row in enumerate(done.rows) if row["classix_split"] == "test"
    ] == expected.test.tolist()
    assert str(expected) in done.err
    files = "--train", tmp_path / "a.csv", "--test", tmp_path / "b.tsv"
    assert cli("split", SAMPLE_CSV, "--stratify", "target", *files).out == ""
    assert pd.read_csv(files[1]).id.tolist() == [sample("id")[at] for at in expected.train]
    assert len(pd.read_csv(files[3], sep="\t")) == len(expected.test)
