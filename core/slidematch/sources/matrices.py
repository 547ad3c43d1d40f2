"""Matrices of weights, dense or sparse: row `u` and column `v` give an edge's weight."""

import warnings
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slidematch.errors import InputWarning
from slidematch.sources.model import Reading, Table, is_from


class _Entries(NamedTuple):
    """The entries that are edges, row by row."""

    rows: NDArray[np.int64]
    columns: NDArray[np.int64]
    values: NDArray[Any]

    def where(self, is_kept: NDArray[np.bool_]) -> "_Entries":
        return _Entries(*(field[is_kept] for field in self))

    def is_symmetric(self) -> bool:
        """To within rounding, as a computed matrix of distances or similarities is."""
        mirrored = np.lexsort((self.rows, self.columns))
        return (
            np.array_equal(self.rows, self.columns[mirrored])
            and np.array_equal(self.columns, self.rows[mirrored])
            and np.allclose(self.values, self.values[mirrored], rtol=1e-12, atol=0)
        )

    def is_triangular(self) -> bool:
        return bool((self.rows <= self.columns).all() or (self.rows >= self.columns).all())


def is_matrix(edges: object) -> bool:
    return _is_sparse(edges) or (isinstance(edges, np.ndarray) and not edges.dtype.names)


def read_matrix(matrix: Any, reading: Reading, is_sure: bool) -> Table:
    """`is_sure` is whether the caller said that this is a matrix and not a list of edges."""
    frame = matrix if is_from(matrix, "pandas", "DataFrame") else None
    if frame is not None:
        matrix = frame.to_numpy(np.float64, na_value=np.nan)
        if not reading.bipartite and not frame.index.equals(frame.columns):
            if reading.bipartite is not None:
                raise ValueError("the rows and columns have different labels: set bipartite=True")
            reading = reading._replace(bipartite=True)
    elif not _is_sparse(matrix) and not isinstance(matrix, np.ma.MaskedArray):
        matrix = np.asarray(matrix)
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise TypeError(
            "a matrix must have two dimensions and hold real numbers; "
            "if each row is an edge, set layout='edges'"
        )
    if not is_sure and not _is_sparse(matrix):
        _doubt_edge_list(matrix, reading)
    entries = _entries(matrix, reading)
    bipartite = reading.bipartite
    if bipartite is None:
        bipartite = _has_two_sides(entries, matrix.shape)
    if not bipartite:
        entries = _each_pair_once(entries, matrix)
    us, vs, weights = entries
    if frame is not None:
        us, vs = frame.index.to_numpy()[us], frame.columns.to_numpy()[vs]
    return Table(bipartite, us, vs, weights)


def _is_sparse(matrix: object) -> bool:
    return is_from(matrix, "scipy.sparse", "sparray", "spmatrix")


def _entries(matrix: Any, reading: Reading) -> _Entries:
    if _is_sparse(matrix):
        stored = matrix.tocsr(copy=True)
        stored.sum_duplicates()
        stored = stored.tocoo()
        rows, columns, values = stored.row, stored.col, stored.data
    else:
        rows, columns = np.nonzero(~np.ma.getmaskarray(matrix))
        values = np.asarray(np.ma.getdata(matrix))[rows, columns]
    is_edge = ~np.isnan(values) & (values != (np.inf if reading.minimize else -np.inf))
    if reading.unweighted or values.dtype.kind == "b" or not reading.most_pairs:
        is_edge &= values != 0
    return _Entries(rows.astype(np.int64), columns.astype(np.int64), values).where(is_edge)


def _doubt_edge_list(array: Any, reading: Reading) -> None:
    """An array whose two or three columns begin with whole numbers may list an edge in each row."""
    height, width = array.shape
    ends = array[:, :2]
    could_list = width == 3 or (width == 2 and reading.unweighted)
    if could_list and height != width and array.dtype.kind != "b" and (ends == ends.round()).all():
        advice = "set layout='edges' if each row is an edge, or layout='matrix' if it is a vertex"
        if not reading.bipartite:
            raise ValueError(f"an array of {width} columns can be read in two ways: {advice}")
        warnings.warn(
            f"an array of {width} columns was read as a matrix: {advice}", InputWarning, 2
        )


def _has_two_sides(entries: _Entries, shape: tuple[int, int]) -> bool:
    """A square matrix is one graph if all signs say so, and two sides if none does."""
    if shape[0] != shape[1]:
        return True
    has_diagonal = entries.values[entries.rows == entries.columns].any()
    is_undirected = entries.is_symmetric() or (not has_diagonal and entries.is_triangular())
    if is_undirected == has_diagonal:
        raise ValueError(
            "this square matrix can be read in two ways: set bipartite=True if its rows and "
            "columns are different things, or bipartite=False if they are the same vertices"
        )
    return not is_undirected


def _each_pair_once(entries: _Entries, matrix: Any) -> _Entries:
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"a matrix of shape {matrix.shape} has two sides: set bipartite=True")
    entries = entries.where(entries.rows != entries.columns)
    if not _is_sparse(matrix) and not entries.values.all():
        message = "zeros in the matrix count as edges of weight 0: write NaN for no edge"
        warnings.warn(message, InputWarning, 2)
    if entries.is_symmetric():
        return entries.where(entries.rows < entries.columns)
    if not entries.is_triangular():
        warnings.warn(
            "the matrix is not symmetric, so entries (i, j) and (j, i) count as two copies of one "
            "pair: set bipartite=True if its rows and columns are different things",
            InputWarning,
            2,
        )
    return entries
