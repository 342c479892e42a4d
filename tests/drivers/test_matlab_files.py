"""MATLAB files of every version, as SciPy and hdf5storage write them."""

import struct
from pathlib import Path

import h5py
import hdf5storage
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from harness import refusal, result, run, samples_of, write

X = np.arange(1.0, 17)
VERSIONS = ["5", "7", "7.3"]


def save(version, **variables):
    if version == "7.3":
        hdf5storage.savemat("a.mat", variables, store_python_metadata=False)
    else:
        layout = {"format": "4"} if version == "4" else {"do_compression": version == "7"}
        scipy.io.savemat("a.mat", variables, **layout)
    return "a.mat"


@pytest.mark.parametrize("version", ["4", *VERSIONS])
@pytest.mark.parametrize("kind", ["f8", "f4", "i2", "u1", "c16"])
def test_an_array_beside_its_rate_and_units_is_read_with_a_note(version, kind):
    x = ((X + 1j * X**2) if kind == "c16" else X).astype(kind).reshape(2, 8)
    name = save(version, fs=8000.0, units="mV", x=x)
    np.testing.assert_allclose(samples_of(name), x)
    assert "'fs', 'units' (text)" in result("recover", name)["notes"][0]


@pytest.mark.parametrize("version", VERSIONS)
def test_structs_and_cells_are_opened(version):
    name = save(version, fs=8000.0, rec={"x": X, "unit": "mV"})
    np.testing.assert_allclose(samples_of(name), X)
    cells = np.empty(2, object)
    cells[:] = [2 * X, {"y": 3 * X}]
    Path(name).unlink()
    save(version, c=cells, rec={"in": {"x": X}}, t=X / 10)
    assert "'c.1', 'c.2.y', 'rec.in.x', 't'" in refusal("recover", name)
    for member, factor in [("c.1", 2), ("c.2.y", 3), ("rec.in.x", 1)]:
        np.testing.assert_allclose(samples_of(f"{name}:{member}"), factor * X)


@pytest.mark.parametrize("version", VERSIONS)
def test_text_and_empty_arrays_are_no_data(version):
    message = refusal("recover", save(version, none=np.zeros((0, 3)), units="mV"))
    assert "no array of numbers, only 'none' (empty), 'units' (text)" in message


def test_the_hidden_workspace_of_a_function_is_no_data():
    def element(kind, data):
        return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)

    def variable(matlab_class, name, columns, data):
        head = element(6, struct.pack("<II", matlab_class, 0))
        return element(
            14, head + element(5, struct.pack("<II", 1, columns)) + element(1, name) + data
        )

    inner = variable(6, b"", 1, element(9, struct.pack("<d", 1)))
    contents = variable(16, b"sqr", 1, inner) + variable(9, b"", 8, element(2, bytes(range(8))))
    write("a.mat", Path(save("5")).read_bytes() + contents)
    assert "only 'sqr' (a function)" in refusal("recover", "a.mat")


@pytest.mark.parametrize("version", VERSIONS)
def test_a_sparse_matrix_inside_a_struct(version):
    matrix = scipy.sparse.csc_matrix([[2.0, 0, 1], [0, 4, 0], [0, 0, 8]])
    b = matrix @ [1, 2, 3]
    name = save(version, Problem={"b": b} if version == "7.3" else {"b": b, "A": matrix})
    if version == "7.3":
        with h5py.File(name, "a") as file:
            group = file["Problem"].create_group("A")
            group.attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=np.uint64(3))
            group.update(data=matrix.data, ir=matrix.indices, jc=matrix.indptr)
    run("recover", f"{name}:Problem.b", "--matrix", f"{name}:Problem.A", "--coefficients", "x.mat")
    np.testing.assert_allclose(scipy.io.loadmat("x.mat")["x"], [[1], [2], [3]])


def test_complex_results_are_written():
    np.save("z.npy", z := (X + 1j * X**2).reshape(2, 8))
    run("recover", "z.npy", "--dictionary", "dirac", "--reconstruction", "z.mat")
    np.testing.assert_allclose(scipy.io.loadmat("z.mat")["x"], z, atol=1e-5)


@pytest.mark.parametrize("version", ["4", *VERSIONS])
def test_a_file_that_is_cut_short_is_refused(version):
    assert "cut.mat" in refusal(
        "recover", write("cut.mat", Path(save(version, x=X)).read_bytes()[:-9])
    )


def test_a_struct_that_states_more_elements_than_it_has_is_refused():
    data = bytearray(Path(save("5", s={"x": X})).read_bytes())
    data[160:168] = struct.pack("<II", 40000, 30000)
    assert "more cells or structs" in refusal("recover", write("a.mat", data))
