"""Includes follow the one-way flow of docs/architecture.md."""

import re
from pathlib import Path

import pytest

SOURCE = Path(__file__).parents[1] / "src"
BELOW = {
    "kernels": ["parallel/"],
    "parallel": [],
    "terms": ["kernels/"],
    "model": ["kernels/", "parallel/", "terms/"],
    "reduce": ["kernels/", "parallel/", "terms/", "model/"],
    "solver": ["kernels/", "parallel/", "terms/", "model/", "reduce/"],
    "problems": ["kernels/", "parallel/", "terms/", "model/", "reduce/", "solver/"],
    "mpi": ["parallel/", "model/checks.hpp", "problems/shares.hpp"],
    "io": [
        "kernels/",
        "parallel/",
        "terms/loss.hpp",
        "problems/data.hpp",
        "problems/coding.hpp",
        "problems/prices/",
        "problems/words.hpp",
    ],
}


@pytest.mark.parametrize("layer", sorted(path.name for path in SOURCE.iterdir() if path.is_dir()))
def test_a_layer_includes_only_what_lies_below(layer):
    allowed = ("arpdc/", f"{layer}/", *BELOW[layer])
    files = list((SOURCE / layer).rglob("*.?pp"))
    # The command's own main() stands above all the layers.
    files = [path for path in files if path.name != "main.cpp"]
    assert files
    for path in files:
        text = path.read_text()
        for header in re.findall(r'#include "(.+)"', text):
            assert header.startswith(allowed), f"{path} includes {header}"
        assert layer == "mpi" or "<mpi.h>" not in text, path
        assert layer == "io" or "<hdf5" not in text, path
