"""Sequential loops over pairs. They run as they stand, or compiled for large inputs."""

from chemclassix.runtime.arrays import Array, Floats, Ints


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


def keep_nearest(
    costs: Floats, kept: Array, worst: Floats, rows: Ints, ids: Ints, distances: Floats
) -> None:
    """Insert each (distance, id) in its row of the flat tables, which stay in that order."""
    k = len(costs) // len(worst)
    for pair in range(len(rows)):
        row, distance, new = rows[pair], distances[pair], ids[pair]
        if distance > worst[row]:
            continue
        first = row * k
        at = first + k
        while at > first and (
            costs[at - 1] > distance or (costs[at - 1] == distance and kept[at - 1] > new)
        ):
            if at < first + k:
                costs[at], kept[at] = costs[at - 1], kept[at - 1]
            at -= 1
        if at < first + k:
            costs[at], kept[at] = distance, new
            worst[row] = costs[first + k - 1]


def move_nodes(
    offsets: Ints, others: Ints, weights: Floats, degrees: Floats, fixed: int, constant: float,
    labels: Ints, totals: Floats, ties: Floats,
) -> int:  # fmt: skip
    """One round of the Louvain method; returns how many moved. The first `fixed` nodes stay.

    `totals` sums the degrees under each label, and `ties` is scratch, all zero.
    """
    moved = 0
    for node in range(fixed, len(labels)):
        own, share = labels[node], degrees[node] / constant
        for edge in range(offsets[node], offsets[node + 1]):
            ties[labels[others[edge]]] += weights[edge]
        best, most = own, ties[own] - share * (totals[own] - degrees[node])
        ties[own] = 0
        for edge in range(offsets[node], offsets[node + 1]):
            label = labels[others[edge]]
            if ties[label]:
                gain, ties[label] = ties[label] - share * totals[label], 0
                # Sums this close are equal but for rounding.
                if gain > most + 1e-9 or (gain > most - 1e-9 and best != own and label < best):
                    best, most = label, gain
        if best != own:
            totals[own] -= degrees[node]
            totals[best] += degrees[node]
            labels[node] = best
            moved += 1
    return moved
