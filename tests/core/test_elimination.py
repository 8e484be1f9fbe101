import numpy as np
import pytest
from scipy import sparse

from acausal.solvers import elimination


def bordered_chain(size):
    """A chain whose every row reads unknown 0, and one row that reads every unknown."""
    random = np.random.default_rng(size)
    matrix = sparse.diags_array([-1.0, 3.0, -1.0], offsets=[-1, 0, 1], shape=(size, size)).tolil()
    matrix[:, 0] = random.uniform(5, 9, (size, 1))
    matrix[size // 2] = random.uniform(1, 2, size)
    return sparse.csr_array(matrix)


@pytest.mark.parametrize("size", [5, 70, 3000])
def test_a_long_row_and_a_long_column_are_solved_without_fill(size, monkeypatch):
    matrix, made, splu = bordered_chain(size), [], elimination.splu
    monkeypatch.setattr(elimination, "splu", lambda *a, **k: made.append(splu(*a, **k)) or made[-1])
    plan = elimination.Elimination(*matrix.tocoo().coords, size)
    ordered, wanted = matrix[plan.order], np.cos(np.arange(size))
    solve = plan.factor(ordered.data, np.ones(size))
    assert solve(ordered @ wanted) == pytest.approx(wanted, abs=1e-9)
    assert made[-1].nnz < 4 * matrix.nnz
