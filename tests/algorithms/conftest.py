import pytest

from model import FORMATS
from semiring import formats

LAYOUTS = {**FORMATS, "EdgeList": formats.EdgeList, "SuiteSparse": formats.SuiteSparse}


@pytest.fixture(params=LAYOUTS)
def layout(request):
    """A function that puts a matrix into each format."""
    return LAYOUTS[request.param]
