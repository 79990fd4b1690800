import pytest


@pytest.fixture
def pico(real_interpreter):
    return real_interpreter("pico_ncp5008", deploy=False)


@pytest.fixture
def deployed(real_interpreter):
    return real_interpreter("pico_ncp5008")
