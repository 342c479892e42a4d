"""The shape of the library's own sources."""

import graphlib
import re
from pathlib import Path

SOURCES = Path(__file__).resolve().parents[2] / "core" / "src"


def test_no_folders_include_each_other():
    uses = {folder.name: set() for folder in SOURCES.iterdir()}
    for source in SOURCES.glob("*/*pp"):
        own = source.parent.name
        uses[own] |= set(re.findall(r'#include "(\w+)/', source.read_text())) - {own}
    order = list(graphlib.TopologicalSorter(uses).static_order())
    assert order.index("problem") < order.index("analysis") < order.index("recovery")
