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
