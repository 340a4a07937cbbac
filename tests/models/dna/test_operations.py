"""The laws of the 16 operations, on both kinds of tube."""

from collections import Counter
from itertools import product

import pytest

from cpjsp.core.errors import InputError, UnsupportedError
from cpjsp.models.dna import Codebook, Lab, complement

STRANDS = ("a b c", "a b c", "ab c", "b", "c a b a b c", "a Ψ^5")


@pytest.fixture(params=["explicit", "symbolic"])
def lab(request):
    return Lab(request.param, codebook=Codebook(u=10))


def test_merge_adds_multisets_and_empties_the_sources(lab):
    first, second, third = lab.tube("a", "b"), lab.tube("a"), lab.tube("c")
    lab.merge(first, second, third)
    assert lab.read(first) == {"a": 2, "b": 1, "c": 1}
    assert not lab.detect(second) and not lab.detect(third)


def test_amplify_makes_independent_copies(lab):
    tube, first, second = lab.tube(*STRANDS), lab.tube(), lab.tube()
    lab.amplify(tube, first, second)
    lab.discard(first)
    assert lab.read(tube) == lab.read(second) == Counter(STRANDS)


@pytest.mark.parametrize(
    ("probe", "moved"),
    [
        ("b c", {"a b c": 2, "c a b a b c": 1}),
        ("a b ... a b", {"c a b a b c": 1}),
        ("a b a ... a b", {}),
        ("z", {}),
    ],
)
def test_separation_partitions_by_whole_symbols(lab, probe, moved):
    tube, target = lab.tube(*STRANDS), lab.tube()
    lab.separation(tube, probe, target)
    assert lab.read(target) == moved
    assert lab.read(tube) + lab.read(target) == Counter(STRANDS)


@pytest.mark.parametrize(
    ("bases", "moved"), [(60, {"c a b a b c": 1, "a Ψ^5": 1}), (30, {"a b c": 2}), (35, {})]
)
def test_selection_partitions_by_length_in_bases(lab, bases, moved):
    tube, target = lab.tube(*STRANDS), lab.tube()
    lab.selection(tube, bases, target)
    assert lab.read(target) == moved
    assert lab.read(tube) + lab.read(target) == Counter(STRANDS)


def test_appending_reaches_every_copy_at_the_right_end(lab):
    tube = lab.tube("a", "a", "b c")
    lab.append_head(tube, "x y")
    lab.append_tail(tube, "z")
    assert lab.read(tube) == {"x y a z": 2, "x y b c z": 1}


def test_length_measures_the_time_that_was_appended_to_each_strand(lab):
    tube = lab.tube("a", "b c")
    lab.append_tail(tube, len)
    assert lab.read(tube) == {"a ω Ψ^1 Ω": 1, "b c ω Ψ^3 Ω": 1}
    assert lab.length(tube, "ω", "Ω") == {"a": 30, "b c": 50}
    assert lab.length(tube, "b", "c") == {"": 20}


def test_length_refuses_an_ambiguous_strand(lab):
    with pytest.raises(InputError, match="several lengths"):
        lab.length(lab.tube("x y", "x a y"), "x", "y")


def test_annealing_keeps_only_what_pairs_and_denaturation_undoes_it(lab):
    tube = lab.tube("E F", complement("E F"), "G", complement("H"))
    lab.annealing(tube)
    assert lab.detect(tube) and not lab.read(tube)
    lab.denaturation(tube)
    assert lab.read(tube) == {"E F": 1, "~E ~F": 1}


def test_only_ligation_joins_the_strands_of_a_duplex(lab):
    loose, ligated = lab.tube("a b", "c d", "e f", "~b ~c", "~d ~e"), lab.tube()
    lab.annealing(loose, 60)
    lab.amplify(loose, ligated)
    lab.ligation(ligated)
    lab.denaturation(loose)
    lab.denaturation(ligated)
    assert set(lab.read(loose)) == {"a b", "c d", "e f", "~b ~c", "~d ~e"}
    assert lab.read(ligated) == {"a b c d e f": 1, "~b ~c ~d ~e": 1}


def test_annealing_forms_every_row_that_the_splints_allow(lab):
    tube, rows = lab.tube("p q", "x", "y", "~q ~x", "~q ~y", "~q ~x ~p", "~q ~y ~p"), lab.tube()
    lab.annealing(tube, 90)
    lab.ligation(tube)
    lab.denaturation(tube)
    lab.selection(tube, 90, rows)
    assert lab.read(rows) == {"p q {} p q {} p q {}".format(*fill): 1 for fill in product("xy", repeat=3)}


def test_endless_annealing_is_refused(lab):
    with pytest.raises(UnsupportedError, match="give it a length"):
        lab.annealing(lab.tube("a b", "~b ~a"))


def test_cutting_divides_at_every_site(lab):
    tube = lab.tube("α w1 w2 β w1 w2 δ", "w1 w2 w1 w2", "w2 w1")
    lab.cutting(tube, "w1", "w2")
    assert lab.read(tube) == {"α w1": 1, "w2 β w1": 1, "w2 δ": 1, "w1": 1, "w2 w1": 2, "w2": 1}


def test_discard_removes_duplexes_too(lab):
    tube = lab.tube("a", "~a")
    lab.annealing(tube)
    lab.merge(tube, lab.tube("b"))
    lab.discard(tube)
    assert not lab.detect(tube)


def test_read_leaves_the_tube_alone(lab):
    tube = lab.tube("a")
    lab.read(tube).clear()
    assert lab.read(tube) == {"a": 1}


def test_sort_takes_out_the_shortest_and_the_longest(lab):
    tube, shortest, longest = lab.tube(*STRANDS), lab.tube(), lab.tube()
    lab.sort(tube, shortest, longest)
    assert lab.read(shortest) == {"b": 1}
    assert lab.read(longest) == {"c a b a b c": 1, "a Ψ^5": 1}
    assert lab.read(tube) == {"a b c": 2, "ab c": 1}


def test_sort_counts_strands_of_one_length_as_the_shortest(lab):
    tube, shortest, longest = lab.tube("a", "b"), lab.tube(), lab.tube()
    lab.sort(tube, shortest, longest)
    assert lab.read(shortest) == {"a": 1, "b": 1} and not lab.detect(longest)


def test_b_copies_the_strands_with_a_prefix(lab):
    tube = lab.tube(*STRANDS)
    assert lab.read(lab.beginning(tube, "a")) == {"a b c": 2, "a Ψ^5": 1}
    assert lab.read(tube) == Counter(STRANDS)


@pytest.mark.parametrize("text", ["", "a ?", "Ψ^x", "~~a", "a ... b", 3])
def test_malformed_strands_are_refused(lab, text):
    with pytest.raises(InputError, match="is not a strand"):
        lab.tube(text)


def test_tubes_of_one_operation_must_differ_and_be_of_one_kind():
    lab = Lab()
    tube = lab.tube("a")
    with pytest.raises(InputError, match="twice"):
        lab.merge(tube, tube)
    with pytest.raises(InputError, match="mixed"):
        lab.merge(tube, Lab("symbolic").tube("b"))


def test_the_codebook_pairs_complements_base_by_base():
    codebook, strand = Codebook(u=6), "p E1 q F2 F2 ω Ψ^4 Ω"
    upper, lower = codebook.encode(strand), codebook.encode(complement(strand))
    assert len(upper) == 6 * 11
    assert set(zip(upper, lower, strict=True)) == {("A", "T"), ("T", "A"), ("C", "G"), ("G", "C")}
    assert codebook.decode(upper) == strand == complement(codebook.decode(lower))


def test_no_u_mer_pairs_with_another_symbol_until_they_run_out():
    codebook, mers = Codebook(u=3), []
    with pytest.raises(InputError, match="larger u"):
        for number in range(64):
            mers.append(codebook.encode(f"x{number}"))
    partners = {codebook.encode(f"~x{number}") for number in range(len(mers))}
    assert len(set(mers)) == len(mers) > 10
    assert partners.isdisjoint(mers) and partners.isdisjoint(mer[::-1] for mer in mers)
