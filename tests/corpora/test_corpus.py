import pickle
from dataclasses import replace

import pytest

from corpora import Corpus, Entity, InputError, evaluate
from corpora.batches import in_step, rebatch
from corpora.schemes import detect_scheme, tag_lists

TOKENS = [["Ann", "Lee", "Bo", "left"], [], ["Oslo"]]
SCHEMES = {
    "iob2": "B-PER I-PER B-PER O B-LOC",
    "iob1": "I-PER I-PER B-PER O I-LOC",
    "ioe2": "I-PER E-PER E-PER O E-LOC",
    "ioe1": "I-PER E-PER I-PER O I-LOC",
    "bioes": "B-PER E-PER S-PER O S-LOC",
    "bilou": "B-PER L-PER U-PER O U-LOC",
}


def tagged(tags):
    return Corpus.from_tokens(TOKENS, [tags.split()[:4], [], tags.split()[4:]])


@pytest.fixture
def corpus():
    return replace(tagged(SCHEMES["iob2"]), documents=[0, 2])


@pytest.mark.parametrize("scheme", SCHEMES)
def test_schemes_convert_both_ways(corpus, scheme):
    assert [tag for row in tag_lists(corpus, scheme) for tag in row] == SCHEMES[scheme].split()
    assert tagged(SCHEMES[scheme]).spans.triples() == corpus.spans.triples()
    assert detect_scheme(tagged(SCHEMES[scheme])) == scheme


def test_an_entity_ends_with_its_sentence():
    assert tagged("O O O I-X I-X").spans.triples() == [(3, 4, "X"), (4, 5, "X")]


def test_indexing_slicing_and_selecting(corpus):
    assert corpus[-1].entities == [Entity(0, 1, "LOC", "Oslo")]
    assert list(corpus[1:]) == list(corpus)[1:]
    assert list(corpus.select([2, 0, 0])) == [corpus[2], corpus[0], corpus[0]]
    assert list(pickle.loads(pickle.dumps(corpus))) == list(corpus)


@pytest.mark.parametrize("size", [1, 2, 5])
def test_batches_join_to_the_whole(corpus, size):
    whole = Corpus.concatenate(list(rebatch([corpus, corpus], size)))
    assert list(whole) == list(corpus) * 2
    assert whole.documents.tolist() == [0, 2, 3, 5]


def test_parallel_streams_must_be_equally_long(corpus):
    with pytest.raises(InputError, match="3 sentences"):
        list(in_step([[corpus], [corpus[:2]]]))


def test_labels_are_renamed_and_dropped(corpus):
    assert corpus.map_labels({"LOC": "GPE", "PER": "O"}).spans.triples() == [(4, 5, "GPE")]


def test_scores_by_conlleval_rules_and_strictly(corpus):
    guess = tagged("B-PER I-PER O B-ORG I-LOC")
    lenient, strict = evaluate(corpus, guess), evaluate(corpus, guess, strict=True, scheme="iob2")
    assert (lenient.overall.correct, lenient.overall.predicted, lenient.overall.gold) == (2, 3, 3)
    assert (strict.overall.correct, strict.overall.predicted) == (1, 2)
    assert lenient.tokens["PER"].recall == pytest.approx(200 / 3)
    assert evaluate(corpus, guess, types=["LOC"]).f1 == 100
    assert list(lenient.to_frame()["type"]) == ["LOC", "ORG", "PER", "all"]


def test_composed_and_decomposed_accents_are_one_word():
    gold, guess = (Corpus.from_tokens([[word]], [["B-X"]]) for word in ("é", "e\u0301"))
    assert evaluate(gold, guess).f1 == 100
