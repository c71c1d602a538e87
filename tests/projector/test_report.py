import csv
import json
import os
import re
import shutil
import socket
import subprocess
import time
import urllib.request

import pytest

from alignments import Links
from corpora import Corpus
from projector import Report, project
from projector.sources import Parallel, Source

HOSTILE = "</script><script>document.title='run'</script><img/src=x>"


def corpus(*lines):
    rows = [[[*item.split("|"), "O"][:2] for item in line.split()] for line in lines]
    return Corpus.from_tokens(*([[pair[n] for pair in row] for row in rows] for n in (0, 1)))


def explained(target, *sources, report=None):
    """Strict match of (tags, links) sources, with the target's tags as gold."""
    linked = [
        Source(f"s{n}", tags, Links.from_pairs(links)) for n, (tags, links) in enumerate(sources)
    ]
    result = project(
        target, [s.tags for s in linked], [s.links for s in linked], method="strict-match"
    )
    report = report or Report()
    report.add_projection(Parallel(target, linked), result, gold=True)
    return report


def test_errors_are_sorted_into_kinds():
    report = Report()
    gold = corpus("a|B-X b c|B-X d|B-X e|I-X f|B-X g")
    report.add_test("T", gold, corpus("a b|B-Y c|B-Y d|B-X e f|B-X g"))
    assert report.frames()["T: errors"].set_index("type").to_dict("index") == {
        "X": {"missed": 1, "spurious": 0, "wrong type": 1, "wrong boundary": 1},
        "Y": {"missed": 0, "spurious": 1, "wrong type": 0, "wrong boundary": 0},
        "all": {"missed": 1, "spurious": 1, "wrong type": 1, "wrong boundary": 1},
    }


STRAIGHT = [[(0, 0), (1, 1)]]


@pytest.mark.parametrize(
    ("gold", "sources", "cause"),
    [
        ("a|B-X b", [("a|B-Y b", STRAIGHT)], "source tag"),
        ("a|B-X b", [("a b", STRAIGHT)], "source tag"),
        ("a|B-X b", [("a|B-X b", [[(0, 1), (1, 0)]])], "link"),
        ("a|B-X b|I-X", [("a|B-X b|I-X", [[(0, 0)]])], "span"),
        ("a|B-X b", [("a|B-X b", STRAIGHT), ("a b", STRAIGHT), ("a b", STRAIGHT)], "vote"),
    ],
)
def test_likely_causes(gold, sources, cause):
    report = explained(corpus(gold), *((corpus(tags), links) for tags, links in sources))
    totals = report.frames()["Projection: likely causes"].set_index("error").loc["all"]
    assert list(totals[totals > 0].index) == [cause]


def sample_of(report, path):
    report.save(path)
    return json.loads(re.search(r'json">(.*?)</script>', path.read_text("utf-8"))[1])[0]


def test_the_sample_is_bounded_and_the_same_for_any_batching(tmp_path):
    lines = [f"w{n}|B-X b" if n % 4 else f"w{n} b" for n in range(60)]
    samples = []
    for size in (60, 7):
        report = Report(sample=10)
        for start in range(0, 60, size):
            gold = corpus(*lines[start : start + size])
            explained(
                gold, (corpus(*["a b|B-Y"] * len(gold)), [[(0, 0)]] * len(gold)), report=report
            )
        samples.append(sample_of(report, tmp_path / "page.html"))
        assert report.frames()["Projection: scores"].gold.iloc[-1] == 45
    first, second = (
        [(s["number"], s["tokens"]) for s in sample["sentences"]] for sample in samples
    )
    assert first == second
    assert (len(first), samples[1]["total"]) == (10, 60)
    assert all((number - 1) % 4 for number, _ in first)


def test_the_command_writes_the_page_and_tables(cli, write, tmp_path):
    gold, tags = write("gold", "a B-=1+1\nb O\n"), write("tags", "a B-=1+1\nb O\nc O\n")
    options = ["-s", tags, "-a", write("links", "0-0 2-1\n"), "--tables", tmp_path]
    assert cli("report", gold, *options, "-o", tmp_path / "page.html").status == 0
    rows = list(
        csv.reader((tmp_path / "projection-scores.csv").read_text("utf-8-sig").splitlines())
    )
    assert rows[1][:4] == ["'=1+1", "100.0", "100.0", "100.0"]
    assert "Upper bound" in (tmp_path / "page.html").read_text("utf-8")
    assert cli("report", gold, "-o", tmp_path / "other.html").status == 2


class Browser:
    """The few WebDriver calls that the test needs."""

    def __init__(self, address):
        self.address = address
        self.opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def post(self, path, **body):
        with self.opener.open(self.address + path, json.dumps(body).encode(), 60) as response:
            return json.load(response)["value"]

    def find(self, selector):
        return next(iter(self.post("/element", using="css selector", value=selector).values()))

    def click(self, selector):
        self.post(f"/element/{self.find(selector)}/click")

    def type(self, selector, text):
        self.post(f"/element/{self.find(selector)}/value", text=text)

    def all(self, selector, expression="e.textContent"):
        script = f"return [...document.querySelectorAll(arguments[0])].map(e => {expression})"
        return self.post("/execute/sync", script=script, args=[selector])


@pytest.fixture
def browser():
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("chromium and chromedriver are not on the PATH")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    with subprocess.Popen([driver, f"--port={port}", "--silent"]) as process:
        try:
            session = Browser(f"http://127.0.0.1:{port}")
            for _ in range(100):
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.1)
            wishes = {"alwaysMatch": {"goog:chromeOptions": {"binary": chromium, "args": flags}}}
            session.address += (
                f"/session/{session.post('/session', capabilities=wishes)['sessionId']}"
            )
            yield session
            session.opener.open(urllib.request.Request(session.address, method="DELETE")).close()
        finally:
            process.terminate()


def test_in_a_browser(browser, tmp_path):
    target = corpus("Anna|B-PER singt", f"{HOSTILE}|B-ORG ja", "وصل إلى باريس|B-LOC")
    source = corpus("Anna|B-PER sings", f"{HOSTILE}|B-ORG yes", "reached Paris|B-LOC")
    other = corpus("Anna|B-ORG canta", f"{HOSTILE}|B-ORG sì", "raggiunse Parigi|B-LOC")
    links = [*STRAIGHT * 2, [(0, 0), (1, 2)]]
    report = explained(
        target, (source, links), (source, links), (other, links), report=Report(HOSTILE)
    )
    report.save(tmp_path / "page.html")
    browser.post("/url", url=(tmp_path / "page.html").as_uri())

    assert browser.all("title") == [HOSTILE]
    assert browser.all("img") == []
    assert browser.all(".entity") == ["AnnaPER", f"{HOSTILE}ORG", "باريسLOC"]

    browser.click("li:nth-child(1) .entity")
    assert "Decided by agreement" in browser.all(".panel p")[0]
    assert browser.all(".votes td:last-child") == ["Anna as PER", "Anna as PER", "Anna as ORG"]
    assert (len(browser.all("line")), len(browser.all("line.chosen"))) == (6, 3)

    browser.click("li:nth-child(3) .links")
    first, last = browser.all("li:nth-child(3) line", "e.x2.baseVal.value")[:2]
    assert first > last, "right-to-left text starts on the right"

    browser.click("#disputed")
    assert browser.all(".entity") == ["AnnaPER"]
    browser.click("#disputed")
    browser.click("#type option[value=LOC]")
    assert browser.all(".entity") == ["باريسLOC"]
    browser.click("#type option[value='']")
    browser.type("#text", "YES")
    assert browser.all(".entity small") == ["ORG"]
