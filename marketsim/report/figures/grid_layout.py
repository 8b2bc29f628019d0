"""Where to draw each bus. Grids come without a map, so distance on the page follows the lines."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import KDTree

from marketsim.core.arrays import Floats, Ints
from marketsim.core.grid import Grid

_MOST_PAIRS = 200_000
"""Above this many pairs of buses, each is placed by its neighbours and a few far landmarks."""
_FEWEST_LANDMARKS = 30
_ROUNDS, _PARTING_ROUNDS = 120, 20
_LEAST_GAP, _MOST_NEAR = 0.6, 8
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def line_ends(grid: Grid) -> Ints:
    """(lines and then links, 2) bus numbers."""
    ends = [(grid.bus_index[x.from_bus], grid.bus_index[x.to_bus]) for x in grid.lines]
    ends += [(grid.bus_index[x.from_bus], grid.bus_index[x.to_bus]) for x in grid.links]
    return np.array(ends, np.int64).reshape(-1, 2)


def bus_positions(grid: Grid) -> Floats:
    """(buses, 2) positions, a line being about 1 long. The same grid always gives the same ones."""
    count, (one, other) = len(grid.buses), line_ends(grid).T
    links = csr_array((np.ones(len(one)), (one, other)), shape=(count, count))
    links = csr_array(links + links.T)
    islands = [np.array([grid.bus_index[bus] for bus in island]) for island in grid.islands]
    islands.sort(key=lambda buses: (-len(buses), buses.min()))
    positions = np.zeros((count, 2))
    positions[np.concatenate(islands)] = _side_by_side([_place(links[x][:, x]) for x in islands])
    return positions


def _place(links: csr_array) -> Floats:
    """Lay out one island, so that distances come near the numbers of lines between buses.

    This is stress majorisation from a start by classical scaling. Each landmark stands for the
    buses nearest to it.
    """
    count = links.shape[0]
    if count <= 2:
        return np.column_stack([np.arange(count), np.zeros(count)])
    landmarks, hops = _landmarks(links, min(count, max(_MOST_PAIRS // count, _FEWEST_LANDMARKS)))
    point = _first_guess(hops, landmarks)
    weight = np.bincount(hops.argmin(axis=1)) / np.maximum(hops, 1) ** 2
    weight[hops <= 1] = 0.0  # neighbours are counted below
    one, other = links.nonzero()
    total = weight.sum(axis=1) + np.bincount(one, minlength=count)
    for _ in range(_ROUNDS):
        wish = (weight * _at_distance(point[:, None], point[landmarks], hops)).sum(axis=1)
        np.add.at(wish, one, _at_distance(point[one], point[other], 1.0))
        point = 0.1 * point + 0.9 * wish / total  # a whole step can swing to and fro for ever
    return _widthwise(_parted(np.column_stack([point.real, point.imag])))


def _landmarks(links: csr_array, count: int) -> tuple[Ints, Floats]:
    """Buses as far apart as can be, and the (buses, landmarks) numbers of lines to them."""
    chosen, hops, nearest = [], [], np.full(links.shape[0], np.inf)
    for _ in range(count):
        chosen.append(int(nearest.argmax()))
        hops.append(shortest_path(links, "D", unweighted=True, indices=chosen[-1]))
        nearest = np.minimum(nearest, hops[-1])
    return np.array(chosen), np.transpose(hops)


def _first_guess(hops: Floats, landmarks: Ints) -> np.ndarray:
    """Points as complex numbers, nudged so that buses with the same neighbours can part."""
    squares = hops**2 - (hops**2).mean(axis=0)
    axes, sizes, _ = np.linalg.svd(squares - squares.mean(axis=1)[:, None], full_matrices=False)
    point = (axes[:, :2] * np.sqrt(sizes[:2])) @ np.array([1, 1j])
    point *= hops.mean() / np.abs(point[:, None] - point[landmarks]).mean()
    return np.asarray(point + 0.2 * np.exp(1j * _GOLDEN_ANGLE * np.arange(len(point))))


def _at_distance(point: np.ndarray, anchor: np.ndarray, distance: Floats | float) -> np.ndarray:
    """Where each point would be, in the same direction from its anchor, at the right distance."""
    away = point - anchor
    return np.asarray(anchor + away * (distance / np.maximum(np.abs(away), 1e-9)))


def _parted(points: Floats) -> Floats:
    """Push apart the buses that would hide each other."""
    ranks = np.arange(2, min(len(points), _MOST_NEAR) + 1)  # the nearest of all is itself
    for _ in range(_PARTING_ROUNDS):
        gap, near = KDTree(points).query(points, ranks)
        overlap = np.maximum(_LEAST_GAP / np.maximum(gap, 1e-9) - 1, 0.0)
        push = (overlap[..., None] * (points[:, None] - points[near])).sum(axis=1)
        points = points + push / (1 + np.count_nonzero(overlap, axis=1)[:, None])
    return points


def _widthwise(points: Floats) -> Floats:
    """Turn the longest way across the page, with the first bus in the upper left."""
    points = points - points.mean(axis=0)
    points = points @ np.linalg.eigh(points.T @ points)[1][:, ::-1]
    return np.asarray(points * np.where(points[0] * [1, -1] > 0, -1, 1))


def _side_by_side(islands: list[Floats]) -> Floats:
    """Set the islands in rows, the largest first."""
    sizes = np.array([np.ptp(points, axis=0) + 1 for points in islands])
    width = max(sizes[0, 0], np.sqrt(3 * sizes.prod(axis=1).sum()))
    placed, left, top, row_height = [], 0.0, 0.0, 0.0
    for points, (across, down) in zip(islands, sizes, strict=True):
        if left + across > width + 1e-9:
            left, top, row_height = 0.0, top - row_height, 0.0
        placed.append(points + np.array([left - points[:, 0].min(), top - points[:, 1].max()]))
        left, row_height = left + across, max(row_height, down)
    return np.concatenate(placed)
