"""The floor for projection in plain Python: `python split_lines.py TEXT TAGS LINKS`.

It only splits the lines of the three files, and turns the links into integers.
"""

import sys


def main(text: str, tags: str, links: str) -> None:
    for path in (text, tags):
        with open(path, encoding="utf-8") as file:
            for line in file:
                line.split()
    with open(links, encoding="utf-8") as file:
        for line in file:
            list(map(int, line.replace("-", " ").split()))


if __name__ == "__main__":
    main(*sys.argv[1:])
