import multiprocessing

import nnocr
from tests.makers import ROOT

DIGITS = ROOT / "data/examples/digits.png"


def texts(files):
    return [result.page.text for result in nnocr.read_all(files, "digits")]


def test_read_all_works_in_a_pool_whose_workers_may_have_no_children():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(texts, ([DIGITS] * 3,)) == [nnocr.read(DIGITS, "digits").text] * 3
