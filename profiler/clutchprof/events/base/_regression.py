"""Fits a linear model to the changes within short blocks of time, robustly.

Each block has its own offset or trend removed first. Anything that changes slowly, such as the
road's slope or an accessory's load, therefore drops out of the fit.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clutchprof.base import Floats, Ints, Mask, inner, kernel

ROUNDS = 4
MOST_BLOCKS = 1500  # more add time and no accuracy
INDEPENDENT_PER_BLOCK = 3  # a block's errors are smooth, so it counts as this many readings


@dataclass(frozen=True)
class Blocks:
    """The sums of products of each block's columns. The last column is the one to explain."""

    products: Floats  # block, column, column
    counts: Ints
    starts: Ints

    def where(self, kept: Mask) -> "Blocks":
        """Return only the blocks that `kept` marks."""
        return Blocks(self.products[kept], self.counts[kept], self.starts[kept])

    def squared_errors(self, coefficients: Floats) -> Floats:
        """Return each block's sum of squared residuals, for these coefficients."""
        weights = np.append(coefficients, -1)
        flat = self.products.reshape(-1, len(weights) ** 2)
        return np.asarray(np.maximum(flat @ np.outer(weights, weights).ravel(), 0))


@dataclass(frozen=True)
class Estimate:
    """A Gaussian estimate of a linear model's coefficients, in information form.

    `information` is the inverse of their covariance, and `weighted` is that times their values.
    """

    information: Floats
    weighted: Floats
    blocks: int = 0

    @classmethod
    def prior(cls, values: tuple[float, ...], errors: tuple[float, ...]) -> "Estimate":
        """Return the estimate before any data, from independent values and their errors."""
        precision = 1 / np.array(errors) ** 2
        return cls(np.diag(precision), precision * values)

    @classmethod
    def from_moments(cls, values: Floats, covariance: Floats) -> "Estimate":
        """Return the estimate that has these values and this covariance."""
        information = np.asarray(np.linalg.inv(covariance), np.float64)
        return cls(information, information @ values)

    @cached_property
    def values(self) -> Floats:
        return np.asarray(np.linalg.solve(self.information, self.weighted), np.float64)

    @cached_property
    def covariance(self) -> Floats:
        return np.asarray(np.linalg.inv(self.information), np.float64)

    @property
    def errors(self) -> Floats:
        return np.asarray(np.sqrt(np.diag(self.covariance)))

    def in_terms_of(self, rows: Floats, offset: Floats | float = 0.0) -> "Estimate":
        """Return what this estimate says of x, if its coefficients are rows · x + offset."""
        weighted = self.weighted - (self.information * offset).sum(axis=1)
        return Estimate(rows.T @ self.information @ rows, rows.T @ weighted, self.blocks)

    def __add__(self, other: "Estimate") -> "Estimate":
        """Return the estimate from both, which must rest on independent data."""
        return Estimate(self.information + other.information, self.weighted + other.weighted)

    def updated(self, blocks: Blocks, noise: float, derived: slice = slice(0)) -> "Estimate":
        """Return the estimate after these blocks, by iteratively reweighted least squares.

        A block's weight is 1 / (its residual variance + noise²), so a block that fits badly counts
        for little. The columns `derived` are worked out from the last one, and so share its errors.
        That share is taken out, or they would seem to explain those errors.
        """
        if not len(blocks.counts):
            return self
        variance, squares = blocks.products[:, -1, -1] / blocks.counts, np.zeros(len(blocks.counts))
        shared = np.zeros((len(blocks.counts), len(self.weighted)))
        shared[:, derived] = blocks.products[:, derived, -1] / (blocks.products[:, -1:, -1] + 1e-12)
        for _ in range(ROUNDS):
            weights = INDEPENDENT_PER_BLOCK / (blocks.counts * (variance + noise**2))
            sums = np.tensordot(weights, blocks.products, 1)
            after = Estimate(
                self.information + sums[:-1, :-1],
                self.weighted + sums[:-1, -1] - (weights * squares) @ shared,
                self.blocks + len(blocks.counts),
            )
            squares = blocks.squared_errors(after.values)
            variance = squares / blocks.counts
        return after


def blocks_of(columns: Floats, valid: Mask, shortest: int, longest: int, degree: int) -> Blocks:
    """Cut the valid runs into half-overlapping blocks, and sum the products of their columns.

    A block has from `shortest` to `longest` frames. A polynomial in time of this `degree` is
    first subtracted from each of its columns.
    """
    valid = valid & np.isfinite(columns).all(axis=0)
    products = np.zeros((MOST_BLOCKS, len(columns), len(columns)))
    counts, starts = np.zeros((2, MOST_BLOCKS), np.int64)
    found = _sum_blocks(columns, valid, shortest, longest, degree, products, counts, starts)
    return Blocks(products[:found], counts[:found], starts[:found])


@kernel
def _sum_blocks(
    columns: Floats,
    valid: Mask,
    shortest: int,
    longest: int,
    degree: int,
    products: Floats,
    counts: Ints,
    starts: Ints,
) -> int:
    """Fill `products`, `counts` and `starts` for `blocks_of`, and return the number of blocks."""
    width, found, start = len(columns), 0, 0
    rest, basis = np.empty((width, longest)), np.empty(longest)
    while start < len(valid) and found < len(counts):
        size = 0
        while size < longest and start + size < len(valid) and valid[start + size]:
            size += 1
        if size >= shortest:
            for column in range(width):
                for i in range(size):
                    rest[column, i] = columns[column, start + i]
            # These three polynomials are orthogonal on evenly spaced points.
            for power in range(degree + 1):
                for i in range(size):
                    x = i - (size - 1) / 2
                    basis[i] = x * x - (size * size - 1) / 12 if power == 2 else x if power else 1.0
                norm = _dot(basis, basis, size)
                for column in range(width):
                    along = _dot(basis, rest[column], size) / norm
                    for i in range(size):
                        rest[column, i] -= along * basis[i]
            for row in range(width):
                for column in range(row + 1):
                    product = _dot(rest[row], rest[column], size)
                    products[found, row, column] = products[found, column, row] = product
            counts[found], starts[found] = size, start
            found += 1
        start += longest // 2 if size == longest else size + 1
    return found


@inner
def _dot(one: Floats, other: Floats, size: int) -> float:
    total = 0.0
    for i in range(size):
        total += one[i] * other[i]
    return total
