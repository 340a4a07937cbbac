import pytest

from cpjsp.report.folding import Folding
from cpjsp.report.labels import short_labels


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        (["MFG-WO-2027-00009", "MFG-WO-2027-00017", "RUSH"], ["9", "17", "RUSH"]),
        (["100004711", "100004712", "100004720"], ["11", "12", "20"]),
        (["WO-17-left", "WO-17-right"], ["left", "right"]),
        (["J1", "J2"], ["J1", "J2"]),
    ],
)
def test_a_label_is_the_part_that_differs(names, labels):
    assert short_labels(names) == labels


@pytest.mark.parametrize(
    "names", [["WO-001", "WO-002", "PO/001", "PO/002", "1"], ["A-0001", "A-001", "A-01"]]
)
def test_no_two_jobs_share_a_label(names):
    assert len(set(short_labels(names))) == len(names)


def test_folding_shrinks_the_nights_and_keeps_the_days_to_scale():
    folding = Folding([(0, 600), (100, 960), (1440, 2400)], 0, 2400)
    evening, morning, end = folding.place([960, 1440, 2400])
    assert folding.folds == [(960, 1440)]
    assert (evening, end - morning) == pytest.approx((960, 960)) and 0 < morning - evening < 20
