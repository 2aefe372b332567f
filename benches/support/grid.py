"""A grid search that extends its grid wherever a best point lies on an edge."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from support.scenarios import Array

Point = tuple[int, ...]
"""An index along each axis."""

EXTENSIONS = 8


@dataclass(frozen=True)
class Axis:
    """A setting of a peer. Beyond its `values`, it goes on as they end, up to a physical limit."""

    name: str
    values: Sequence[float]
    least: float = -math.inf
    most: float = math.inf
    is_linear: bool = False

    def value(self, index: int) -> float:
        """The value at any index."""
        inside = min(max(index, 0), len(self.values) - 1)
        low, high = self.values[:2] if index < 0 else self.values[-2:]
        if self.is_linear:
            value = self.values[inside] + (high - low) * (index - inside)
        else:
            value = self.values[inside] * (high / low) ** (index - inside)
        return min(max(value, self.least), self.most)


def neighbours(axes: Sequence[Axis], point: Point) -> Iterator[tuple[str, Point]]:
    """The points one step away that no limit excludes, each with the name of its axis."""
    for (k, axis), step in itertools.product(enumerate(axes), (-1, 1)):
        if axis.value(point[k] + step) != axis.value(point[k]):
            yield axis.name, (*point[:k], point[k] + step, *point[k + 1 :])


def search(axes: Sequence[Axis], run: Callable[[Array], Array]) -> tuple[Array, list[set[str]]]:
    """The least of each figure, and for each the axes along which its point is still on an edge.

    `run` takes a row of settings for each point, and gives a row of figures. A point is on an edge
    if a neighbour is untried. Each extension tries those, and their own neighbours.
    """
    tried: dict[Point, Array] = {}
    fresh = set(itertools.product(*(range(len(axis.values)) for axis in axes)))
    for _ in range(1 + EXTENSIONS):
        points = sorted(fresh)
        settings = np.array([list(map(Axis.value, axes, point)) for point in points])
        tried.update(zip(points, run(settings), strict=True))
        figures = np.array(list(tried.values()))
        best = [list(tried)[k] for k in np.nanargmin(figures, axis=0)]
        edges = [[(name, p) for name, p in neighbours(axes, b) if p not in tried] for b in best]
        fresh = {point for edge in edges for _, point in edge}
        fresh |= {far for point in fresh for _, far in neighbours(axes, point) if far not in tried}
        if not fresh:
            break
    return np.nanmin(figures, axis=0), [{name for name, _ in edge} for edge in edges]
