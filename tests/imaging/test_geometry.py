import numpy as np
import pytest
from scipy import ndimage

from nnocr import NnocrError, imaging
from nnocr.imaging import crop, deslant, gradients, normalise, scale, zones
from nnocr.imaging.features import gaussian_pool
from nnocr.imaging.geometry import moments, pack
from nnocr.imaging.stacks import as_ink
from nnocr.models.preprocessing import preprocess
from nnocr.models.recipe_loader import BUILT_IN, find_recipe

ARGUMENTS = {"convolve": [np.ones((3, 3))], "crop": [10], "scale": [10]}
ODD_IMAGES = [np.zeros((9, 9)), np.ones((9, 9)), np.ones((1, 1)), np.eye(1, 81, 40).reshape(9, 9)]


def leaning_bar():
    rows, columns = np.indices((30, 30))
    return (abs(columns - 22 + 0.5 * rows) < 2) & (abs(rows - 14) < 11)


def test_deslanting_stands_a_bar_upright_and_keeps_its_ink():
    upright = deslant(leaning_bar())
    assert moments(as_ink(leaning_bar()[None])).slant[0] == pytest.approx(-0.5, abs=0.02)
    assert (upright > 0.3).any(axis=0).sum() <= 5
    assert upright.sum() == pytest.approx(leaning_bar().sum())


def test_normalising_undoes_place_size_and_slant(few):
    digit = few.images[few.labels == 3][0]
    moved = ndimage.affine_transform(
        digit / 255, [[0.5, 0], [0.15, 0.5]], (-3, -14), (80, 90), order=1
    )
    a, b = normalise(digit), normalise(moved)
    assert np.corrcoef(a.ravel(), b.ravel())[0, 1] > 0.97


def test_cropping_keeps_proportions_unless_told_to_stretch():
    image = np.zeros((40, 40))
    image[3:23, 30:35] = 1
    for stretch, width in ((1, 5), (2, 10), (100, 20)):
        solid = crop(image, 20, stretch=stretch) > 0.45
        assert solid.any(axis=1).all()
        assert solid.any(axis=0).sum() == pytest.approx(width, abs=1)


def test_shrinking_loses_no_thin_stroke():
    for column in range(8, 24):
        assert scale(np.eye(1, 40, column).repeat(40, axis=0), 5).mean() == pytest.approx(
            1 / 40, 0.1
        )


def test_zones_are_the_share_of_ink_in_each_cell():
    image = np.random.default_rng(0).random((12, 8)) > 0.5
    assert np.allclose(zones(image), image.reshape(4, 3, 4, 2).mean(axis=(1, 3)))
    assert np.allclose(zones(np.array([[True, True, False]]), (1, 2)), [[1, 1 / 3]])


def test_gradients_agree_with_a_split_by_angle(few):
    ink = few.images[0] / 255
    down, right = (ndimage.sobel(ink, axis, mode="constant") for axis in (0, 1))
    angle, length = np.arctan2(down, right), np.hypot(down, right)
    planes = []
    for direction in np.arange(8) * np.pi / 4:
        away = abs((angle - direction + np.pi) % (2 * np.pi) - np.pi)
        planes.append(length * np.sin((np.pi / 4 - away).clip(0)) / np.sin(np.pi / 4))
    pooled = gaussian_pool(6, 28) @ np.array(planes) @ gaussian_pool(6, 28).T
    assert np.allclose(gradients(ink), np.sqrt(pooled / pooled.mean()), atol=2e-3)


def test_packing_pushes_ink_left_and_rows_up():
    image = np.array([[0, 0, 0], [0, 1, 0], [0, 0, 0], [1, 0, 1]], bool)
    assert pack(image).astype(int).tolist() == [[1, 0, 0], [1, 1, 0], [0, 0, 0], [0, 0, 0]]


@pytest.mark.parametrize("name", imaging.__all__)
def test_every_stage_takes_one_image_or_a_stack(name, few):
    def stage(images):
        return getattr(imaging, name)(images, *ARGUMENTS.get(name, []))

    stack = few.images[:5] > 127
    before = stack.copy()
    assert np.allclose(stage(stack)[3], stage(stack[3]), atol=1e-3)
    assert np.array_equal(stack, before)
    assert len(stage(stack[:0])) == 0
    for image in ODD_IMAGES:
        assert np.isfinite(stage(image)).all()
    with pytest.raises(NnocrError, match="shape"):
        stage(np.ones(5))


@pytest.mark.parametrize("recipe", BUILT_IN)
def test_odd_images_pass_through_every_recipe(recipe):
    for image in ODD_IMAGES:
        assert np.isfinite(preprocess(find_recipe(recipe).pipeline, image[None])).all()
