import pytest

from testkit.registry import FLAVOURS, Registry


@pytest.fixture(params=FLAVOURS)
def registry(request):
    with Registry(flavour=request.param) as running:
        yield running
