"""The detector's targets, the lines that are traced from its maps, and its scales and tiles."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from nnocr.imaging.lines.placement import TextLine
from nnocr.imaging.lines.rectifying import rectify
from nnocr.layout import tiling
from nnocr.layout.tracing import trace_lines
from nnocr.models.detector import CHANNELS, CORE, HANDWRITTEN, HEIGHT, TURNS, TextMaps
from nnocr.sources.composing import bundled_fonts
from nnocr.store import detector_file
from nnocr.synthetic.pages.generator import PageGenerator, SyntheticLine
from nnocr.training.detector.batches import make_tiles, scores_on
from nnocr.training.detector.fitting import fit_detector, untrained_detector
from nnocr.training.detector.targets import detector_loss, draw_targets
from nnocr.training.run import Run
from tests.nn.test_network import numerical_gradient

X = np.linspace(20, 380, 9)
LINES = {
    "level": [[30, 50], [200, 50]],
    "slanted": [[30, 40], [330, 150]],
    "curved": np.column_stack([X, 60 + ((X - 200) / 35) ** 2]),
    "up the page": [[100, 190], [100, 30]],
    "a lone digit": [[100, 100], [110, 100]],
}


def targets_of(*centres, height=20):
    lines = [
        SyntheticLine("", np.array(each, float), np.full(len(each), height, float), True, True)
        for each in centres
    ]
    return draw_targets(lines, 50, 100).astype(np.float32)


def perfect_maps(targets):
    cells = np.zeros((*targets.shape[:2], CHANNELS), np.float32)
    share = targets[..., CORE].clip(1e-3, 1 - 1e-3)
    cells[..., CORE], cells[..., HEIGHT] = np.log(share / (1 - share)), targets[..., HEIGHT]
    cells[..., HANDWRITTEN] = 10 * targets[..., HANDWRITTEN] - 5
    cells[..., TURNS] = 8 * (targets[..., 6:7] == np.arange(4))
    return TextMaps.of(cells)


@pytest.mark.parametrize("name", LINES)
def test_a_line_is_traced_back_from_its_targets(name):
    centre = np.array(LINES[name], float)
    (found,) = trace_lines(perfect_maps(targets_of(centre)))
    assert np.abs(found.geometry.centre[[0, -1]] - centre[[0, -1]]).max() < 3
    assert found.geometry.length == pytest.approx(TextLine(centre, centre[:, 0]).length, abs=4)
    assert found.geometry.size == pytest.approx(20, abs=1)
    assert found.handwritten > 0.9


def test_two_lines_that_a_faint_bridge_joins_are_parted():
    maps = perfect_maps(targets_of([[30, 50], [300, 50]], [[30, 70], [300, 70]]))
    maps.core[25:35, 80:84] = np.maximum(maps.core[25:35, 80:84], 0.4)
    rows = sorted(each.geometry.centre[0, 1] for each in trace_lines(maps))
    assert rows == pytest.approx([50, 70], abs=1)


def test_the_loss_has_the_gradient_of_its_value():
    targets = targets_of([[3, 8], [20, 8]], height=14)[None, :4, :7].astype(float)
    outputs = np.random.default_rng(0).normal(size=(1, 4, 7, CHANNELS))
    expected = numerical_gradient(lambda: detector_loss(outputs, targets)[0], outputs)
    assert np.allclose(detector_loss(outputs, targets)[1], expected, atol=1e-7)
    assert expected.any(axis=(0, 1, 2)).all()


@pytest.mark.slow
def test_a_small_detector_learns_and_is_stored(monkeypatch, tmp_path):
    block = [{"type": "BatchNorm"}, {"type": "ReLU"}]
    stem = {"type": "Conv2d", "channels": 8, "size": 8, "stride": 4, "padding": 2}
    start = untrained_detector(
        [stem, *block, {"type": "Conv2d", "channels": 8, "dilation": 2}, *block]
    )
    recipe = {
        "training": {"epochs": 2, "batch": 4, "rate": 0.03},
        "steps": 10,
        "checks": 8,
    }
    pages = PageGenerator(bundled_fonts())
    detector = fit_detector(start, recipe, pages, pages, Run())
    tiles = make_tiles(pages, 16, np.random.default_rng(1))
    (before, _), (after, _) = (scores_on(tiles, each.network) for each in (start, detector))
    assert after < 0.85 * before
    monkeypatch.setattr(detector_file, "PATH", tmp_path / "detector")
    detector_file.PATH.write_bytes(detector_file.to_bytes(detector))
    tile = np.random.default_rng(0).normal(size=(32, 32))
    again = detector_file.shipped_detector.__wrapped__()
    assert np.allclose(again.cells(tile), detector.cells(tile), atol=0.02)


def test_rectifying_levels_a_curve_and_maps_points_back():
    y, x = np.indices((200, 400)) + 0.5
    picture = Image.fromarray((np.abs(y - 60 - ((x - 200) / 35) ** 2) > 3) * np.uint8(255))
    level = rectify(picture, TextLine(LINES["curved"], np.full(9, 24.0)), 32)
    assert (level.grey[15:17] < 30).all()
    assert (np.delete(level.grey, range(11, 21), axis=0) > 225).all()
    middle = level.to_picture(np.array(level.grey.shape[1] / 2), np.array(16.0))
    assert middle == pytest.approx((200, 60), abs=1)


@pytest.mark.parametrize("size", [(300, 170), (256, 96), (33, 290)])
def test_small_tiles_give_the_map_that_one_tile_does(monkeypatch, size):
    class CellMeans:
        """A detector whose every output is the mean of its cell's contrast."""

        def cells(self, contrast):
            rows, columns = contrast.shape
            assert rows % 16 == columns % 16 == 0
            means = contrast.reshape(rows // 4, 4, columns // 4, 4).mean(axis=(1, 3))
            return means[..., None].repeat(CHANNELS, axis=2)

    noise = np.random.default_rng(0).integers(0, 256, size[::-1], np.uint8)
    pyramid = tiling.Pyramid(Image.fromarray(noise))
    region = tiling.Region.whole(size)
    monkeypatch.setattr(tiling, "local_contrast", lambda image: np.asarray(image) / 255)
    whole = tiling.maps_of(CellMeans(), pyramid, 1, region).cells
    assert whole[2, 3, 0] == pytest.approx(noise[8:12, 12:16].mean() / 255)
    monkeypatch.setattr(tiling, "TILING", replace(tiling.TILING, max_side=2))
    assert len(region.tiles()) > 3
    assert np.array_equal(tiling.maps_of(CellMeans(), pyramid, 1, region).cells, whole)
