"""The estimators, in scikit-learn's own checks and tools."""

import numpy as np
import pytest
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

from nnocr.sklearn import GlyphFeatures, NetworkClassifier


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_the_classifier_passes_check_estimator():
    results = check_estimator(NetworkClassifier(16, epochs=40))
    assert sum(each["status"] == "passed" for each in results) > 40


def test_a_pipeline_in_cross_validation_and_a_grid_search(few):
    rows, labels = 1 - few.images.reshape(len(few), -1) / 255, np.array(few.names)
    pipeline = make_pipeline(GlyphFeatures(), NetworkClassifier(32, random_state=0))
    assert cross_val_score(pipeline, rows, labels, cv=3).min() > 0.93

    grid = {"glyphfeatures__recipe": ["zoning-knn", "fast"], "networkclassifier__rate": [0, 0.01]}
    search = GridSearchCV(pipeline, grid, cv=2).fit(rows, labels)
    assert search.best_params_ == {"glyphfeatures__recipe": "fast", "networkclassifier__rate": 0.01}


def test_the_transformer_takes_stacks_and_rows_of_any_shape(few):
    tall = few.images[:, :, 4:24]
    transformer = GlyphFeatures(shape=(28, 20))
    features = transformer.fit_transform(tall.reshape(len(few), -1))
    assert np.array_equal(features, GlyphFeatures().fit_transform(tall))
    assert len(transformer.get_feature_names_out()) == features.shape[1] == 288
