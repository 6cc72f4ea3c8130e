"""An approximate inverse of the normal equations, found from the system's adjoint alone.

For random signs z, the mean of (Aᵀz)(Aᵀz)ᵀ is AᵀA. A few dozen such probes give the 4 × 4 block
of each hypocentre, and the diagonal of the model's blocks on each of a ladder of coarser grids.
Summing the corrections from all those grids (Bramble, Pasciak and Xu 1990) lets broad structure
converge as fast as detail, which it otherwise does not under a Laplacian.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from jointinv_core.geometry.coarse import refinement
from jointinv_core.inversion.state import MODEL

_PROBES = 32
Inverse = Callable[[np.ndarray], np.ndarray]


def preconditioner(
    system: LinearOperator, blocks: dict[str, slice], shape: tuple[int, ...], movable: np.ndarray
) -> Inverse:
    """`blocks` name the parts of the unknowns; `shape` is the grid's."""
    rng = np.random.default_rng(0)
    signs = (rng.integers(0, 2, system.shape[0]) * 2.0 - 1 for _ in range(_PROBES))
    probes = np.column_stack([system.rmatvec(z) for z in signs]) / np.sqrt(_PROBES)
    inverses = {}
    for name, part in blocks.items():
        if name in MODEL:
            inverses[name] = _multilevel(probes[part], shape)
        else:
            inverses[name] = _blockwise(
                probes[part], movable[part], 4 if name == "hypocentres" else 1
            )
    return lambda vector: np.concatenate([inverses[n](vector[part]) for n, part in blocks.items()])


def _blockwise(probes: np.ndarray, movable: np.ndarray, size: int) -> Inverse:
    grouped = (probes * movable[:, None]).reshape(-1, size, _PROBES)
    inverse = np.linalg.pinv(grouped @ grouped.transpose(0, 2, 1), hermitian=True)
    return lambda vector: np.einsum("nij,nj->ni", inverse, vector.reshape(-1, size)).ravel()


def _multilevel(probes: np.ndarray, shape: tuple[int, ...]) -> Inverse:
    diagonal = np.einsum("np,np->n", probes, probes)
    if max(shape) <= 3:
        return lambda vector: vector / diagonal
    refine, restrict, coarse_shape = _transfers(shape)
    coarser = _multilevel(restrict @ probes, coarse_shape)
    return lambda vector: vector / diagonal + refine @ coarser(restrict @ vector)


@cache
def _transfers(
    shape: tuple[int, ...],
) -> tuple[sparse.csr_array, sparse.csr_array, tuple[int, ...]]:
    refine, coarse_shape = refinement(shape, 2)
    return refine, refine.T.tocsr(), coarse_shape
