import numpy as np
import pytest
from matplotlib.patches import FancyArrowPatch

from nfb.head.load import load_head
from nfb.report.drawing.cortex import Cortex, Edge, Node
from nfb.report.drawing.matrix import matrix_figure
from nfb.report.drawing.raster import rasterise


@pytest.fixture(scope="module")
def cortex():
    return Cortex(load_head())


def test_the_nearer_triangle_hides_the_farther_and_values_are_interpolated():
    far = [[0, 0, 0], [10, 0, 0], [0, 10, 0]]
    near = [[0, 0, 1], [4, 0, 1], [0, 4, 1]]
    points = np.array(near + far, dtype=float)
    raster = rasterise(points, np.array([[0, 1, 2], [3, 4, 5]]), 1.0)
    rows, columns = np.nonzero(raster.covered)
    assert len(rows) == 66
    assert raster.sample(points[:, 0]) == pytest.approx(raster.extent[0] + columns + 0.5)
    assert raster.sample(points[:, 2]) == pytest.approx((rows + columns - 2 <= 4).astype(float))


def test_a_left_occipital_patch_is_drawn_left_and_at_the_back(cortex):
    head = load_head()
    values = np.zeros(len(head.positions))
    values[head.parcels["lateraloccipital-lh"]] = 1
    views = ("left", "above", "behind", "right")
    figure = cortex.map_figure({"patch": values}, unit="power", views=views)
    places = {}
    for view, axes in zip(views, figure.axes, strict=False):
        image = axes.images[0].get_array()
        rows, columns = np.nonzero(image[..., 1] < 60)
        places[view] = (columns / image.shape[1], rows / image.shape[0])
    assert not len(places["right"][0])
    assert places["left"][0].min() > 0.7  # the nose points to the left
    assert places["behind"][0].max() < 0.5
    assert places["above"][0].max() < 0.5 and places["above"][1].max() < 0.3
    marks = {text.get_text(): text.get_position()[0] for text in figure.axes[2].texts}
    assert marks == pytest.approx({"L": 0.04, "R": 0.96})


def test_an_arrow_runs_from_source_to_sink_and_a_side_view_keeps_to_its_side(cortex):
    nodes = [Node("a", np.array([-0.04, 0.03, 0.0])), Node("b", np.array([0.04, -0.06, 0.0]))]
    figure = cortex.network_figure({"flow": (nodes, [Edge("a", "b", directed=True)])})
    left, above, _ = figure.axes
    (arrow,) = above.findobj(FancyArrowPatch)
    path = arrow.get_path().vertices
    widest_at_tip = np.linalg.norm(path - [0.04, -0.06], axis=1) < 0.012
    assert widest_at_tip.sum() > (np.linalg.norm(path - [-0.04, 0.03], axis=1) < 0.012).sum()
    assert [text.get_text() for text in left.texts] == ["L", "a"]


def test_a_matrix_has_sinks_in_rows_and_survives_having_no_values():
    flow = np.array([[np.nan, 0], [1, np.nan]])
    axes = matrix_figure({"flow": flow}, ["a", "b"], unit="dDTF", directed=True).axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("from", "to")
    assert axes.images[0].get_array()[1, 0] == 1
    empty = matrix_figure({"none": np.full((2, 2), np.nan)}, ["a", "b"], unit="")
    assert empty.axes[0].images[0].get_clim() == (-1, 1)
