import pytest

from model import FORMATS
from semiring import formats

LAYOUTS = {**FORMATS, "EdgeList": formats.EdgeList, "SuiteSparse": formats.SuiteSparse}
QUICK = ("Matrix", "CSR by degree")


@pytest.fixture(params=LAYOUTS)
def every_layout(request):
    """A function that puts a matrix into each format."""
    return LAYOUTS[request.param]


@pytest.fixture(
    params=[pytest.param(name, marks=() if name in QUICK else pytest.mark.sweep) for name in LAYOUTS]
)
def layout(request):
    """As `every_layout`, with the formats that compile kernels of their own left to the sweep."""
    return LAYOUTS[request.param]
