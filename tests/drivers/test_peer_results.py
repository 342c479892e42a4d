"""What `./dev peers --json` writes."""

import json

import numpy as np
from timing import as_json


def test_numpy_scalars_are_written_as_plain_numbers_and_flags():
    result = {
        "nonzeros": np.int64(3),
        "peers": [{"finished": np.float64(1) <= 2, "seconds": np.float32(0.5)}],
    }
    assert json.loads(as_json(result)) == {
        "nonzeros": 3,
        "peers": [{"finished": True, "seconds": 0.5}],
    }
