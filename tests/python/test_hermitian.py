"""Hermitian matrices of variables and of unknowns. Answers are checked against eigenvalues."""

import lissos
import numpy as np
import pytest


def random_hermitian(seed, order):
    rng = np.random.default_rng(seed)
    half = rng.normal(size=(order, order)) + 1j * rng.normal(size=(order, order))
    return half + half.conj().T


@pytest.mark.parametrize("seed", range(3))
def test_the_best_state_of_unknowns_is_the_lowest_eigenvector(seed):
    energy, state = random_hermitian(seed, 3), lissos.unknowns("rho", (3, 3), hermitian=True)
    problem = lissos.Problem([state >> 0, np.trace(state) == 1], minimize=np.trace(energy @ state).real)
    result = problem.solve()
    values, vectors = np.linalg.eigh(energy)
    assert result.objective == pytest.approx(values[0], rel=1e-6)
    assert result.value(state) == pytest.approx(np.outer(vectors[:, 0], vectors[:, 0].conj()), abs=1e-4)
    mixed = np.array([[2, 1j, 0], [-1j, 1, 0], [0, 0, 1]]) / 4
    assert problem.solve(given={state: mixed}).objective == pytest.approx(np.trace(energy @ mixed).real)


@pytest.mark.parametrize("seed", range(3))
def test_a_state_of_variables_has_the_least_eigenvalue_as_its_bound(seed):
    energy, state = random_hermitian(seed, 2), lissos.variables("rho", (2, 2), hermitian=True)
    result = lissos.minimize(np.trace(energy @ state).real, [state >> 0, np.trace(state) == 1])
    assert result.status == "optimal"
    assert result.bound == pytest.approx(np.linalg.eigvalsh(energy)[0], rel=1e-6)


def test_a_hermitian_matrix_is_square_and_not_also_symmetric():
    with pytest.raises(lissos.LissosError, match=r"Hermitian matrix has a shape \(n, n\)"):
        lissos.unknowns("a", 3, hermitian=True)
    with pytest.raises(lissos.LissosError, match="not both"):
        lissos.variables("a", (2, 2), hermitian=True, symmetric=True)
