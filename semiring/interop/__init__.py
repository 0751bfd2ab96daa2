"""To and from SciPy, NumPy, python-graphblas, NetworkX and pandas. Each is imported only when it is needed."""

from semiring.interop.arrays import matrix_to_scipy, times_array, vector_to_scipy
from semiring.interop.convert import asmatrix
from semiring.interop.frames import matrix_to_pandas, vector_to_pandas
from semiring.interop.graphs import matrix_to_networkx
from semiring.interop.suitesparse import matrix_to_graphblas, vector_to_graphblas

__all__ = [
    "asmatrix",
    "matrix_to_graphblas",
    "matrix_to_networkx",
    "matrix_to_pandas",
    "matrix_to_scipy",
    "times_array",
    "vector_to_graphblas",
    "vector_to_pandas",
    "vector_to_scipy",
]
