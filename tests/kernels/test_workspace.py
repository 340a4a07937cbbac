import numpy as np

from cpjsp.kernels.compiled import kernel
from cpjsp.kernels.vectors import at_most, count_bits, greatest, load, lowest_bit, plus, spread, where
from cpjsp.kernels.workspace import Workspace, array_of, part_of

PAIR = np.dtype([("wide", np.int64), ("narrow", np.int32)], align=True)


class Bench(Workspace):
    count: "int"
    share: "float"
    numbers: "object" = array_of(np.int32)
    pairs: "object" = array_of(PAIR)


class Room(Workspace):
    bench: "object" = part_of(Bench)


@kernel
def count_twice(room):
    room.bench.count *= 2
    return room.bench.numbers[1]


@kernel
def shuffle_fields(bench):
    bench.pairs[1].wide, bench.pairs[1].narrow = bench.count << 40, bench.numbers[2]
    bench.count += 1
    bench.share /= 2


@kernel
def compare_lanes(bench):
    lanes = where(0b110, spread(100), greatest(plus(load(bench.numbers, 1), spread(-3)), spread(0)))
    found = at_most(spread(11), lanes)
    return found, lowest_bit(found), count_bits(found)


def test_python_and_kernels_see_the_same_fields_also_after_an_array_is_replaced():
    bench = Bench()
    bench.count, bench.share, bench.numbers, bench.pairs = 3, 0.5, [7, 8, 9], np.zeros(2, PAIR)
    shuffle_fields(bench)
    assert (bench.count, bench.share, bench.pairs.tolist()) == (4, 0.25, [(0, 0), (3 << 40, 9)])
    bench.numbers = [0, 0, -5]
    shuffle_fields(bench)
    assert bench.pairs.tolist()[1] == (4 << 40, -5)


def test_a_kernel_reaches_a_workspace_within_another():
    room, bench = Room(), Bench()
    room.bench, bench.count, bench.numbers = bench, 3, [7, 8]
    assert (count_twice(room), room.bench.count) == (8, 6)


def test_vectors_work_lane_by_lane():
    bench = Bench()
    bench.numbers = np.arange(17)
    assert compare_lanes(bench) == (0b1110_0000_0000_0110, 1, 5)
