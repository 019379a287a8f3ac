"""Makes the benchmark's corpus out of the dictionaries and manuals that Debian ships."""

import gzip
import hashlib
import json
import re
import subprocess
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from html.parser import HTMLParser
from pathlib import Path

HELD_OUT_ONE_IN = 6
SHORTEST_SENTENCE = 4  # Tokens.
SHORTEST_DOCUMENT = 80  # Characters.


def plain_blocks(text: str) -> list[str]:
    return re.split(r"(?m)^[ \t%]*\n", text)


def dictionary_blocks(text: str) -> list[str]:
    """Only a headword stands at the left margin."""
    return plain_blocks(re.sub(r"(?m)^(?=\S)", "\n", text))


class PageBlocks(HTMLParser):
    BLOCKS = {"p", "pre", "tr", "li", "dt", "h1", "h2", "h3", "h4"}

    def __init__(self) -> None:
        super().__init__()
        self.blocks = [""]

    def handle_data(self, data: str) -> None:
        self.blocks[-1] += data

    def handle_endtag(self, tag: str) -> None:
        if tag in self.BLOCKS:
            self.blocks.append("")


def page_blocks(text: str) -> list[str]:
    parser = PageBlocks()
    parser.feed(text)
    return parser.blocks


# A pattern for the package's name, which may carry a version; how its texts' names end; their form.
SOURCES: list[tuple[str, str, Callable[[str], list[str]]]] = [
    *((f"dict-{name}", ".dict.dz", dictionary_blocks)
      for name in ("foldoc", "gcide", "jargon", "wn")),
    ("fortunes", "", plain_blocks),
    ("linux-doc-[0-9.]+", ".rst.txt", plain_blocks),
    ("perl-doc", ".pod", plain_blocks),
    ("postgresql-doc-[0-9]+", ".html", page_blocks),
    (r"python3\.[0-9]+-doc", ".rst.txt", plain_blocks),
]


def find_package(pattern: str) -> str:
    listing = subprocess.check_output(["apt-cache", "search", "-n", f"^{pattern}$"], text=True)
    names: list[str] = re.findall(f"(?m)^{pattern}(?= )", listing)
    if not names:
        raise SystemExit(f"apt knows no package like {pattern}: run apt-get update")
    return min(names)


def package_texts(package: str, ending: str) -> Iterator[str]:
    """The package's text files with that ending. Nothing is installed."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["apt-get", "-qq", "download", package], cwd=folder, check=True)
        unpack = ["dpkg-deb", "--fsys-tarfile", str(next(Path(folder).iterdir()))]
        with subprocess.Popen(unpack, stdout=subprocess.PIPE) as unpacker:
            with tarfile.open(fileobj=unpacker.stdout, mode="r|") as archive:
                for member in archive:
                    wanted = member.isfile() and member.name.endswith(ending)
                    if wanted and (file := archive.extractfile(member)):
                        content = gzip.open(file).read() if ending.endswith(".dz") else file.read()
                        if b"\0" not in content:
                            yield content.decode(errors="replace")


def all_paragraphs() -> Iterator[tuple[str, str]]:
    for pattern, ending, blocks in SOURCES:
        package = find_package(pattern)
        print(f"Reading {package}", flush=True)
        for text in package_texts(package, ending):
            for block in blocks(text):
                yield package, re.sub(r"\s+", " ", block).strip()


def tokenised_sentences(paragraph: str) -> Iterator[str]:
    for sentence in re.sub(r"([.?!]) ([A-Z])", "\\1\n\\2", paragraph).lower().split("\n"):
        tokens = re.findall(r"[!(),.:;?]|\w+'\w+|\w+", sentence)
        if len(tokens) >= SHORTEST_SENTENCE:
            yield " ".join(tokens)


def digest(text: str) -> int:
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "little")


def fetch(folder: Path) -> None:
    """Writes the three files. Whole paragraphs are held out, and no sentence appears twice."""
    files: dict[str, list[str]] = {"train.txt": [], "test.txt": [], "docs.jsonl": []}
    if any((folder / name).exists() for name in files):
        raise SystemExit(f"{folder} already holds a corpus: name another folder")
    folder.mkdir(parents=True, exist_ok=True)
    homes: dict[str, str] = {}
    for package, paragraph in all_paragraphs():
        home = "train.txt" if digest(paragraph) % HELD_OUT_ONE_IN else "test.txt"
        for sentence in tokenised_sentences(paragraph):
            homes.setdefault(sentence, home)
        if home == "test.txt" and len(paragraph) >= SHORTEST_DOCUMENT:
            files["docs.jsonl"].append(json.dumps({"source": package, "text": paragraph}))
    for sentence, home in homes.items():
        files[home].append(sentence)
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        print(f"Wrote {len(lines):,} lines to {folder / name}")
