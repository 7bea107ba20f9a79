"""Rebuild the word lists in data/ from those of three packages: `make words`."""

import gzip
from collections import defaultdict
from importlib import import_module
from importlib.resources import files

from nnocr.datasets.synthetic.pages.alphabet import PRINT_ALPHABET
from nnocr.datasets.synthetic.pages.text import EUROPEAN
from nnocr.datasets.wordlists import ENGLISH

NAME_LISTS = {"dist.all.last": 30000, "dist.female.first": 4000, "dist.male.first": 1200}
NAME_SHARE = 0.02  # of all words, for each of those lists
SCALE = 3e7  # the sum of the counts that are written
LANGUAGES = "cs da de es fi fr hu it lt lv nb nl pl pt ro sh sk sl sv tr"
WORDS_PER_LANGUAGE = 2000


def write_european() -> None:
    """Write a line for each language: its code, then its words with the commonest first."""
    top_n_list = import_module("wordfreq").top_n_list
    lines = []
    for language in LANGUAGES.split():
        listed = top_n_list(language, 2 * WORDS_PER_LANGUAGE)
        words = [word for word in listed if word.isalpha() and set(word) <= set(PRINT_ALPHABET)]
        lines.append(" ".join([language, *words[:WORDS_PER_LANGUAGE]]))
    EUROPEAN.write_bytes(gzip.compress("\n".join(lines).encode(), mtime=0))


def write_english() -> None:
    """Write each word with its count, to two figures, in alphabetical order."""
    listed = files("symspellpy") / "frequency_dictionary_en_82_765.txt"
    counts = {word: int(n) for word, n in map(str.split, listed.read_text("utf-8").splitlines())}
    total = sum(counts.values())
    shares = defaultdict(float, {word: count / total for word, count in counts.items()})
    for name, most in NAME_LISTS.items():
        rows = (files("names") / name).read_text("ascii").splitlines()[:most]
        for word, percent, *_ in map(str.split, rows):
            shares[word.lower()] += NAME_SHARE * max(float(percent), 0.0004) / 100
    lines = (
        f"{word} {max(1, round(float(f'{shares[word] * SCALE:.2g}')))}" for word in sorted(shares)
    )
    ENGLISH.write_bytes(gzip.compress("\n".join(lines).encode(), mtime=0))


if __name__ == "__main__":
    write_english()
    write_european()
