"""Sequential loops over pairs. They run as they stand, or compiled for large inputs."""

from chemclassix.runtime.arrays import Ints


def connect(parents: Ints, first: Ints, second: Ints) -> None:
    """Union-find: join each pair's trees under the lower root."""
    for link in range(len(first)):
        a, b = first[link], second[link]
        while parents[a] != parents[b]:
            if parents[a] < parents[b]:
                a, b = b, a
            above, parents[a] = parents[a], parents[b]
            if above == a:
                break
            a = above


def claim(owners: Ints, earlier: Ints, later: Ints) -> None:
    """With pairs in order of `earlier`: whoever is still its own owner takes the unowned."""
    for pair in range(len(earlier)):
        if owners[earlier[pair]] == earlier[pair] and owners[later[pair]] == later[pair]:
            owners[later[pair]] = earlier[pair]
