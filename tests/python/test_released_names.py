import inspect
from pathlib import Path

import krylp
import pytest

NAMES = Path(__file__).parents[1] / "released" / "1.1" / "files" / "python.txt"


@pytest.mark.parametrize("line", NAMES.read_text().splitlines(), ids=lambda line: line.split()[0])
def test_each_released_name_keeps_its_fields_or_its_parameters_in_order(line):
    name, *parts = line.split()
    own = getattr(krylp, name)
    if inspect.isclass(own):
        assert set(parts) <= set(getattr(own, "__dataclass_fields__", ()))
    else:
        assert list(inspect.signature(own).parameters)[: len(parts)] == parts
