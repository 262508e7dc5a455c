from fractions import Fraction

import numpy as np
import pytest
from support import back_end, both_back_ends, families

from chemclassix.fingerprints.packed import pack
from chemclassix.search.bits import to_words
from chemclassix.search.searcher import Searcher
from chemclassix.search.tanimoto import TanimotoSpace
from chemclassix.search.threshold import Threshold


def check_all_pairs(bits, limit, compiled):
    with back_end(compiled):
        space, point_of = TanimotoSpace.sort(to_words(pack(bits).packed), collapse=False)
    space.prepare()
    ordered = bits[np.argsort(point_of)].astype(np.float32)
    common = (ordered @ ordered.T).astype(np.int64)
    union = np.maximum(common.diagonal()[:, None] + common.diagonal() - common, 1)
    within = (union - common) * limit.denominator <= union * limit.numerator
    found = Searcher(space).pairs(np.arange(len(bits)), None, Threshold(limit))
    order = np.lexsort((found.targets, found.queries))
    expected = np.nonzero(np.triu(within, 1))
    assert np.array_equal([found.queries[order], found.targets[order]], expected)
    assert np.array_equal(found.distances[order], ((union - common) / union)[expected])


@both_back_ends
@pytest.mark.parametrize("count", [2, 63, 64, 65, 255, 257, 511, 512, 513, 1023, 1025])
def test_sizes_around_the_tile_edges(count, compiled):
    check_all_pairs(families(count, count, 1024, 0.05), Fraction(2, 5), compiled)


@both_back_ends
@pytest.mark.parametrize("width", [1, 7, 166, 167, 513, 2048, 4096, 9001])
@pytest.mark.parametrize("density", [0.02, 0.5, 0.95])
def test_any_width_and_density(width, density, compiled):
    for limit in (0, Fraction(3, 10), Fraction(7, 10), 1):
        check_all_pairs(families(width, 530, width, density), Fraction(limit), compiled)


def test_a_scan_resumes_after_its_output_fills_up():
    check_all_pairs(np.ones((1100, 64), bool), Fraction(1, 2), compiled=True)
