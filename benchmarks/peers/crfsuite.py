"""python-crfsuite's averaged perceptron with Agerri and Rigau's local features.

python crfsuite.py train CORPUS MODEL EPOCHS    (a token and its tag on each line)
python crfsuite.py tag MODEL TEXT OUT           (a tokenised sentence on each line)
"""

import itertools
import sys
from collections.abc import Iterator

import pycrfsuite


def word_class(word: str) -> str:
    if word.isalpha() and word.islower():
        return "lc"
    if word.isdigit():
        return {2: "2d", 4: "4d"}.get(len(word), "num")
    if any(character.isdigit() for character in word):
        if any(character.isalpha() for character in word):
            return "an"
        return next(("d" + mark for mark in "-/,." if mark in word), "num")
    if word.isupper():
        return "sc" if len(word) == 1 else "cp" if word.endswith(".") else "ac"
    return "ic" if word[0].isupper() else "other"


def sentence_features(words: list[str]) -> list[list[str]]:
    lowered = [word.lower() for word in words]
    classes = [word_class(word) for word in words]
    result = []
    for at, word in enumerate(words):
        features = ["bias", f"pre3={word[:3]}", f"pre4={word[:4]}"]
        features += [f"suf{size}={word[-size:]}" for size in (1, 2, 3, 4)]
        for other in range(max(0, at - 2), min(len(words), at + 3)):
            offset, low, kind = other - at, lowered[other], classes[other]
            features += [f"{offset}w={low}", f"{offset}c={kind}", f"{offset}wc={low},{kind}"]
        if at == 0:
            features.append("start")
        else:
            features += [f"pw,w={words[at - 1]},{word}", f"pc,c={classes[at - 1]},{classes[at]}"]
        if at + 1 < len(words):
            features += [f"w,nw={word},{words[at + 1]}", f"c,nc={classes[at]},{classes[at + 1]}"]
        result.append(features)
    return result


def read_tagged(path: str) -> Iterator[list[list[str]]]:
    with open(path, encoding="utf-8") as file:
        for is_sentence, rows in itertools.groupby(map(str.split, file), bool):
            if is_sentence:
                yield list(rows)


def train(corpus: str, model: str, epochs: str) -> None:
    trainer = pycrfsuite.Trainer("ap", {"max_iterations": int(epochs), "epsilon": 0}, verbose=False)
    for rows in read_tagged(corpus):
        trainer.append(sentence_features([row[0] for row in rows]), [row[-1] for row in rows])
    trainer.train(model)


def tag(model: str, text: str, out: str) -> None:
    tagger = pycrfsuite.Tagger()
    tagger.open(model)
    with open(text, encoding="utf-8") as lines, open(out, "w", encoding="utf-8") as file:
        for words in map(str.split, lines):
            tags = tagger.tag(sentence_features(words))
            file.write("".join(f"{w}\t{t}\n" for w, t in zip(words, tags, strict=True)) + "\n")


if __name__ == "__main__":
    {"train": train, "tag": tag}[sys.argv[1]](*sys.argv[2:])
