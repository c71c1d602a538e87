import json

import pytest

from corpora import read_corpus
from tagger import load, train


@pytest.fixture(scope="module")
def model(demo_data, tmp_path_factory):
    path = tmp_path_factory.mktemp("tagger") / "en.model"
    train(read_corpus(demo_data / "en.gold.conll")).save(path)
    return path


def test_train_reads_a_configuration_and_options_overrule_it(cli, write, demo_data, tmp_path):
    write("words.paths", "00\tthe\t9\n01\tBerlin\t3\n")
    config = write("t.toml", 'clusters = ["words.paths"]\n[tagger]\nscheme = "bio"\nepochs = 9\n')
    options = ["--config", config, "--epochs", 2, "--preset", "accurate", "--map", "ORG=O"]
    result = cli("train", demo_data / "en.train.conll", "-o", tmp_path / "m", *options)
    assert result.status == 0
    assert "covers" in result.err
    tagger = load(tmp_path / "m")
    assert (tagger.settings.scheme, tagger.settings.epochs, tagger.reach) == ("bio", 2, 1000)
    assert "ORG" not in tagger.labels


def test_a_misspelt_setting_names_its_line(cli, write, demo_data, tmp_path):
    config = write("t.toml", "[tagger]\nepocs = 9\n")
    result = cli("train", demo_data / "en.train.conll", "-o", tmp_path / "m", "--config", config)
    assert result.status == 2
    assert "line 2" in result.err and "'epochs'" in result.err
    assert not (tmp_path / "m").exists()


def test_show_config_prints_a_usable_file(cli, write):
    text = cli("train", "--show-config", "--preset", "accurate").out
    assert cli("train", "--show-config", "--config", write("t.toml", text)).out == text


def test_train_needs_a_corpus_and_an_output(cli, demo_data):
    assert cli("train", "-o", "m").status == cli("train", demo_data / "en.txt").status == 2


def test_columns_reach_training_and_tagging(cli, write, tmp_path):
    corpus = write("c.conll", "x N B-A\ny V O\n\nx V O\ny N B-A\n")
    assert cli("train", corpus, "-o", tmp_path / "m", "--column", "pos=2").status == 0
    result = cli("tag", tmp_path / "m", corpus, "-o", "-", "--column", "pos=2")
    assert [line.split()[-1] for line in result.out.split("\n") if line] == ["B-A", "O", "O", "B-A"]
    assert cli("tag", tmp_path / "m", corpus, "-o", "-").status == 2


def test_tag_writes_two_columns_for_any_jobs(cli, model, demo_data):
    one, two = (cli("tag", model, demo_data / "en.txt", "-o", "-", "-j", n).out for n in (1, 2))
    assert one == two
    assert "\tB-LOC\n" in one


def test_raw_text_gives_offsets_and_confidence(cli, model, write, tmp_path):
    cli("tag", model, write("t.txt", "We flew to Lisbon.\n"), "--raw", "-o", tmp_path / "o.jsonl")
    record = json.loads((tmp_path / "o.jsonl").read_text())
    (entity,) = record["entities"]
    assert record["text"][entity["start"] : entity["end"]] == "Lisbon"
    assert 0 < entity["confidence"] < 1


def test_swapped_arguments_leave_no_output(cli, model, demo_data, tmp_path):
    result = cli("tag", demo_data / "en.txt", model, "-o", tmp_path / "out")
    assert result.status == 2
    assert "not a tagger model" in result.err
    assert not (tmp_path / "out").exists()


def test_inspect_shows_a_model(cli, model):
    assert "Strongest features" in cli("inspect", model).out
    facts = json.loads(cli("inspect", model, "--json", "--top", 2).out)
    assert facts["settings"]["scheme"] == "bilou"
    assert len(facts["strongest"]["U-LOC"]) == 2


def test_inspect_explains_a_token(cli, model):
    sentence = "We flew to Lisbon ."
    assert "Lisbon: U-LOC" in cli("inspect", model, sentence, "--token", "Lisbon").out
    (why,) = json.loads(cli("inspect", model, sentence, "--token", 4, "--json").out)
    assert "word[-1] = to" in [reason["feature"] for reason in why["reasons"]]
    assert cli("inspect", model, sentence, "--token", "Porto").status == 2


def test_inspect_shows_a_words_cluster(cli, write):
    paths = write("w.paths", "00\tMonday\t9\n00\tFriday\t3\n1\tthe\t20\n")
    assert "Friday" in cli("inspect", paths, "Monday").out
    assert json.loads(cli("inspect", paths, "--json").out)["clusters"] == 2
