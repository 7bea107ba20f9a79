import inspect

import numpy as np
import pytest

from nnocr import imaging

REQUIRED = {"convolve": {"kernel": np.eye(3)}, "crop": {"size": 8}, "scale": {"size": 8}}


@pytest.mark.parametrize("name", imaging.__all__)
@pytest.mark.parametrize("shape", [(12, 12), (2, 12, 12)])
def test_the_images_may_be_given_by_their_keyword(name, shape):
    function, options = getattr(imaging, name), REQUIRED.get(name, {})
    keyword = next(iter(inspect.signature(function).parameters))
    images = np.random.default_rng(0).random(shape) > 0.5
    assert np.array_equal(function(**options, **{keyword: images}), function(images, **options))
    with pytest.raises(TypeError, match=keyword):
        function(**options)
