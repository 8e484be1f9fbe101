"""The order and the form in which a sparse matrix is factorised with little fill."""

from __future__ import annotations

import copy
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from acausal.compiler.structure import inverse, matching, triangular_order

Solve = Callable[[np.ndarray], np.ndarray]
_LONG = 64
_ENTRIES_IN_A_COPY = 8


class Elimination:
    """Block-triangular order, and COLAMD's within a block. It is found once, from the pattern.

    An unknown that many rows of its own block read, such as the flow through a long pipe, would
    fill the factors if it became a pivot early. It is stretched: replaced by a chain of equal
    copies that each serve a few rows. The stretched matrix has a row and a column for each copy.
    """

    def __init__(self, rows: np.ndarray, columns: np.ndarray, size: int) -> None:
        """`rows` and `columns` are the entries, sorted by row."""
        self._rows, self._columns, self._size = rows, columns.copy(), size
        self._entries, self.size = len(rows), size
        order = np.arange(size)
        pattern = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(size, size))
        if size > 1 and (matching(pattern) >= 0).all():
            order = self._order(*triangular_order(pattern))
        self.order = order[order < size]
        """The given rows in the order of their elimination."""
        self._places = np.flatnonzero(order < size)
        position = inverse(order, self.size)[self._rows]
        by_row = np.lexsort((self._columns, position))
        indices = self._columns[by_row].astype(np.int32)
        indptr = np.searchsorted(position[by_row], np.arange(self.size + 1)).astype(np.int32)
        shape = self.size, self.size
        self._pattern = sparse.csc_array((np.ones(len(indices)), indices, indptr), shape=shape)
        self._pattern.has_canonical_format = True
        # SuperLU misbehaves on a matrix that is singular by its pattern, so these always stay.
        pivots = np.repeat(matching(self._pattern.T), np.diff(indptr))
        self._is_matched = (indices == pivots) | (pivots < 0).any()
        given = inverse(np.argsort(position[: self._entries], kind="stable"), self._entries)
        self._sources = np.concatenate([given, np.arange(self._entries, len(by_row))])[by_row]
        self._links = np.repeat([1.0, -1.0], self.size - size)
        del self._rows, self._columns

    def _order(self, column_of: np.ndarray, block: np.ndarray, level: np.ndarray) -> np.ndarray:
        """Entries between blocks are hidden from COLAMD: a value that every cell reads causes no
        fill once it is known, but would spoil the order. So is a long row, which comes last."""
        size, row_of = self._size, inverse(column_of, self._size)
        inside = block[self._rows] == block[row_of[self._columns]]
        lengths = np.bincount(self._rows[inside], minlength=size)
        last = lengths > max(_LONG, 2 * size**0.5)
        seen = inside & (~last[self._rows] | (column_of[self._rows] == self._columns))
        copied = self._stretch(np.flatnonzero(inside & (lengths[self._rows] <= _LONG)))
        seen = np.append(seen, np.ones(2 * len(copied), dtype=bool))
        data = np.random.default_rng(0).uniform(1, 2, len(seen))
        entries = data[seen], (self._columns[seen], self._rows[seen])
        within = splu(sparse.csc_array(entries, shape=(self.size, self.size)), relax=1).perm_c
        like = np.append(np.arange(size), row_of[copied])
        last = np.append(last, np.zeros(len(copied), dtype=bool))
        return np.lexsort((within, last, block[like], level[like]))

    def _stretch(self, entries: np.ndarray) -> np.ndarray:
        """Hand these entries of long columns to copies, and return the column behind each copy."""
        counts = np.bincount(self._columns[entries], minlength=self._size)
        entries = entries[counts[self._columns[entries]] > _LONG]
        entries = entries[np.argsort(self._columns[entries], kind="stable")]
        columns = self._columns[entries]
        rank = np.arange(len(entries)) - np.searchsorted(columns, columns)
        opens = rank % _ENTRIES_IN_A_COPY == 0
        self._columns[entries] = self._size + np.cumsum(opens) - 1
        copies = self._size + np.arange(opens.sum())
        before = np.where(rank[opens] == 0, columns[opens], copies - 1)
        self._rows = np.concatenate([self._rows, copies, copies])
        self._columns = np.concatenate([self._columns, copies, before])
        self.size += len(copies)
        return columns[opens]

    def factor(self, data: np.ndarray, scale: np.ndarray) -> Solve | None:
        """A solver for the rows in their new order, whose columns `scale` has multiplied."""
        # A shallow copy shares the pattern, and is far quicker than the constructor's checks.
        matrix = copy.copy(self._pattern)
        data = np.append(data, self._links)[self._sources] if self._links.size else data
        # What lies against the flow is exactly zero, and would double the fill.
        kept = np.flatnonzero((data != 0) | self._is_matched)
        matrix.data, matrix.indices = data[kept], matrix.indices[kept]
        matrix.indptr = kept.searchsorted(matrix.indptr).astype(np.int32)
        try:
            factors = splu(matrix, permc_spec="NATURAL", relax=1, panel_size=1)
        except RuntimeError:
            return None
        if not self._links.size:
            return lambda right: factors.solve(right, "T") * scale

        def solve(right: np.ndarray) -> np.ndarray:
            padded = np.zeros(self.size)
            padded[self._places] = right
            return factors.solve(padded, "T")[: self._size] * scale

        return solve
