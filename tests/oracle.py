"""CLASSIX by brute force, in exact arithmetic where there is one. It shares no code with us."""

from fractions import Fraction
from itertools import combinations

import numpy as np


def classix(order, distance, pooled, radius, reach, guard, min_pts=1, outliers="reassign"):
    """Clusters as ordered tuples without representatives: by size, then lowest member."""
    groups, taken = [], set()
    for start in order:
        if start not in taken:
            near = [p for p in order if p not in taken | {start} and distance(start, p) <= radius]
            groups.append([start, *near])
            taken.update(groups[-1])

    def members(cluster):
        return [p for group, label in enumerate(labels) if label == cluster for p in groups[group]]

    labels = list(range(len(groups)))
    links = sorted((distance(groups[a][0], groups[b][0]), a, b) for a, b in combinations(labels, 2))
    for length, a, b in links:
        ours, theirs = labels[a], labels[b]
        linked = length <= reach and ours != theirs
        if linked and (not guard or pooled(members(ours), members(theirs)) <= reach):
            labels = [ours if label == theirs else label for label in labels]

    large = [group for group, label in enumerate(labels) if len(members(label)) >= min_pts]
    for group in set(range(len(groups))) - set(large):
        if outliers == "label":
            labels[group] = None
        elif large:
            host = min(large, key=lambda other: distance(groups[group][0], groups[other][0]))
            labels[group] = labels[host]
    clusters = [sorted(members(label)) for label in set(labels) - {None}]
    return sorted(clusters, key=lambda cluster: (-len(cluster), cluster[0]))


def led(clusters, remoteness):
    leaders = [min(cluster, key=lambda p: remoteness(p, cluster)) for cluster in clusters]
    return tuple(
        (leader, *(p for p in cluster if p != leader))
        for leader, cluster in zip(leaders, clusters, strict=True)
    )


def tanimoto(bits, radius, merge_scale=None, chain_guard=True, **options):
    bits = np.asarray(bits, np.int64)
    common = bits @ bits.T
    union = bits.sum(1)[:, None] + bits.sum(1) - common
    radius = Fraction(str(radius))
    if merge_scale is None:
        reach = min(radius * 3 / 2, max(radius, Fraction(7, 10)))
    else:
        reach = radius * Fraction(str(merge_scale))

    def distance(a, b):
        return 1 - Fraction(int(common[a, b]), max(1, int(union[a, b])))

    def pooled(ours, theirs):
        cross = np.ix_(ours, theirs)
        return 1 - Fraction(int(common[cross].sum()), max(1, int(union[cross].sum())))

    order = sorted(range(len(bits)), key=lambda row: bits[row].sum())
    clusters = classix(order, distance, pooled, radius, reach, chain_guard, **options)
    return led(clusters, lambda p, cluster: pooled([p], cluster))


def from_matrix(matrix, order, radius, reach, guard, **options):
    def pooled(ours, theirs):
        return matrix[np.ix_(ours, theirs)].mean()

    pad = 1 + 1e-12
    clusters = classix(order, matrix.item, pooled, radius * pad, reach * pad, guard, **options)
    return led(clusters, lambda p, cluster: round(pooled([p], cluster), 10))


def labels_of(clusters, size):
    labels = [-1] * size
    for number, cluster in enumerate(clusters):
        for member in cluster:
            labels[member] = number
    return labels


def similarities(ours, theirs):
    ours, theirs = np.asarray(ours, np.int64), np.asarray(theirs, np.int64)
    common = ours @ theirs.T
    union = np.maximum(ours.sum(1)[:, None] + theirs.sum(1) - common, 1)
    return [
        list(map(Fraction, *rows)) for rows in zip(common.tolist(), union.tolist(), strict=True)
    ]


def grouped(order, similar, radius):
    groups, taken = [], set()
    for start in order:
        if start not in taken:
            near = [
                p for p in order if p not in taken | {start} and 1 - similar[start][p] <= radius
            ]
            groups.append([start, *near])
            taken.update(groups[-1])
    return groups


def series(bits, radius, constant=60_000):
    """The partition, as a set of sets."""
    similar, radius = similarities(bits, bits), Fraction(str(radius))
    order = sorted(range(len(bits)), key=lambda row: sum(bits[row]))
    groups = grouped(order, similar, radius)
    distinct = [p for at, p in enumerate(order) if all(similar[p][q] < 1 for q in order[:at])]
    arrows = []
    for p in distinct:
        near = [q for q in distinct if q != p and 1 - similar[p][q] <= radius * 5 / 4]
        near.sort(key=lambda q: -similar[p][q])
        arrows += [(p, q, similar[p][q]) for q in near[:15] if similar[p][q]]
    ends = arrows + [(q, p, weight) for p, q, weight in arrows]

    nodes = groups
    while True:
        node_of = {p: node for node, members in enumerate(nodes) for p in members}
        edges = [[] for _ in nodes]
        for p, q, weight in ends:
            edges[node_of[p]].append((node_of[q], weight))
        degrees = [sum(weight for _, weight in own) for own in edges]
        labels, before = list(range(len(nodes))), None
        while labels != before:
            before = labels.copy()
            for g in range(len(nodes)):
                gains = {labels[g]: 0}
                for other, weight in edges[g]:
                    gains[labels[other]] = gains.get(labels[other], 0) + weight * (other != g)
                for label in gains:
                    total = sum(d for n, d in enumerate(degrees) if labels[n] == label and n != g)
                    gains[label] -= Fraction(degrees[g] * total) / constant
                labels[g] = max(gains, key=lambda c: (gains[c], c == labels[g], -c))
        if len(set(labels)) == len(nodes):
            break
        nodes = [
            [p for node, label in enumerate(labels) if label == kept for p in nodes[node]]
            for kept in sorted(set(labels))
        ]
    pieces = {p: frozenset(group) for group in groups for p in group}
    for p, q, _ in arrows:
        if node_of[p] == node_of[q]:
            pieces |= dict.fromkeys(both := pieces[p] | pieces[q], both)
    return set(pieces.values())


def extended(bits, labels, group_of, starts, radius, reach, guard):
    """The labels, given those of the first rows, their groups and the starting points in order."""
    similar, old = similarities(bits, bits), len(labels)
    common, pops = np.asarray(bits, int) @ np.asarray(bits, int).T, np.asarray(bits).sum(1)
    groups = [
        [s, *(p for p in range(old) if group_of[p] == g and p != s)] for g, s in enumerate(starts)
    ]
    rest = []
    for p in range(old, len(bits)):
        twin = next((q for q in range(old) if similar[p][q] == 1), None)
        best = max(range(len(starts)), key=lambda g: similar[p][starts[g]])
        if twin is not None:
            groups[group_of[twin]].append(p)
        elif 1 - similar[p][starts[best]] <= radius:
            groups[best].append(p)
        else:
            rest.append(p)
    groups += grouped(sorted(rest, key=pops.__getitem__), similar, radius)
    known = max(labels) + 1
    label = [labels[s] for s in starts] + [known + n for n in range(len(groups) - len(starts))]

    def members(cluster):
        return [p for g, own in enumerate(label) if own == cluster for p in groups[g]]

    pairs = ((a, b) for a, b in combinations(range(len(groups)), 2) if b >= len(starts))
    for length, a, b in sorted((1 - similar[groups[a][0]][groups[b][0]], a, b) for a, b in pairs):
        low, high = sorted((label[a], label[b]))
        if length <= reach and low != high and high >= known:
            ours, theirs = members(low), members(high)
            shared = int(common[np.ix_(ours, theirs)].sum())
            union = int(pops[ours].sum() * len(theirs) + pops[theirs].sum() * len(ours)) - shared
            if not guard or 1 - Fraction(shared, union) <= reach:
                label = [low if own == high else own for own in label]
    new = sorted((members(c) for c in set(label) if c >= known), key=lambda m: (-len(m), min(m)))
    return labels_of([*map(members, range(known)), *new], len(bits))
