"""Compares the text pipeline with text_reference.py and with spm_encode.

    text_check.py PROGRAM CHECK [ARGUMENT...]

PROGRAM is built from tests/programs/split.c, and CHECK is one of the check_ functions below. It
prints `ok`, or fails with the first difference.
"""
import os
import random
import struct
import subprocess
import sys
import tempfile
import unicodedata

import text_reference as reference
from text_reference import LINES, NO_PUNCTUATION, NORMALIZERS, TOKENIZERS

# Whatever one of the steps treats specially, and neighbours that could confuse it.
FRAGMENTS = [part.encode() for part in [
    *"aeAZz@[`{09/:.,'#^~ \t\r\n\x00\x0b\x1c\x7f\x85\x9f\xa0\xa8\xaa\xad\xb4\xbd\xc9\xdf\u0130",
    *"\u0301\u0307\u0323\u0327\u0338\u0344\u0345\u034f\u0391\u03a3\u03a3\u03f9\u060c\u0663\u066b",
    *"\u0bc6\u0bbe\u0dd9\u0dcf\u0dca\u0f73\u1100\u1161\u11a7\u11a8\uac00\u1e9b\u1ffd\u2000\u200d",
    *"\u2014\u2019\u2026\u2122\u2126\u2167\u2329\u2397\u2581\u2764\u3000\u302e\u304b\u3099\u30fc",
    *"\u732b\ufb01\ufdfa\ufe0f\ufeff\uff0e\uff11\uff76\uff9e\ufffd\U0001d165\U0001d16d\U0001d6ba",
    " ", " ", "  ", "\r\n", "the", "Word", "3.14", "1,000", "<", "=", "...", "<sep>", "(c)",
]] + [b"\xff", b"\x80", b"\xc3", b"\xe2\x96", b"\xc0\x80", b"\xed\xa0\x80", b"\xf4\x90\x80\x80"]
PLAIN = [b"a", b"of", b"The", b"window", b"1984", b"x" * 63, b",", b"\n", *[b" "] * 6]


def output_of(command, data):
    """Goes through files, because Python feeds a pipe a page at a time."""
    with tempfile.TemporaryFile() as source, tempfile.TemporaryFile() as target:
        source.write(data)
        source.seek(0)
        subprocess.run(command, stdin=source, stdout=target, check=True)
        target.seek(0)
        return target.read()


def run(arguments, texts):
    data = b"".join(struct.pack("<I", len(text)) + text for text in texts)
    output = output_of([sys.argv[1], *map(str, arguments)], data)
    results, at = [], 0
    while at < len(output):
        size, = struct.unpack_from("<I", output, at)
        results.append(output[at + 4:at + 4 + size])
        at += 4 + size
    return results


def compare(arguments, texts, expected):
    results = run(arguments, texts)
    assert len(results) == len(texts) == len(expected) > 0
    for text, want, got in zip(texts, expected, results):
        if want != got:
            at = max(len(os.path.commonprefix([want, got])) - 30, 0)
            sys.exit(f"{arguments}: {text[:200]!r} gave {got[at:at + 90]!r}, "
                     f"not {want[at:at + 90]!r}")


def numbers(tokenizer, mode, flags):
    return [TOKENIZERS.index(tokenizer), list(NORMALIZERS).index(mode), flags]


def compare_normalized(mode, texts):
    compare(["normalize", list(NORMALIZERS).index(mode)], texts,
            [reference.normalize(mode, text) for text in texts])


def compare_tokens(tokenizer, mode, flags, texts):
    compare(["tokens", *numbers(tokenizer, mode, flags)], texts,
            [reference.split(text, tokenizer, mode, flags) for text in texts])


def compare_pieces(model, mode, flags, texts):
    """Each text must make one sentence, unless `flags` has LINES."""
    groups = [reference.prepare(text, mode, flags, True) for text in texts]
    lines = b"".join(line + b"\n" for group in groups for line in group)
    encoded = iter(output_of(["spm_encode", "--model", model], lines).split(b"\n"))
    expected = [reference.render([next(encoded).split() for _ in group], flags) for group in groups]
    compare(["tokens", *numbers("space", mode, flags), model], texts, expected)


def mixtures(count, length, fragments, seed=1):
    chance = random.Random(seed)
    return [b"".join(chance.choices(fragments, k=chance.randint(0, length))) for _ in range(count)]


def shared_characters():
    """Every character that both Unicode versions assign."""
    assigned, = run(["assigned"], [])
    return [chr(code) for code in range(sys.maxunicode + 1)
            if assigned[code] and unicodedata.category(chr(code)) not in ("Cn", "Cs")]


def check_code_points():
    characters = shared_characters()
    assert len(characters) > 280000
    for mode in ("ccnet", "ccnet_cased", "datatrove"):
        compare_normalized(mode, [" ".join(characters).encode()])
    characters = [one for one in characters if one < "\U000f0001"]  # The rest is private use.
    for mode in ("lower", "nfkc", "nfkc_lower"):
        compare_normalized(mode, [" ".join(characters).encode()])
    # All but the large uniform blocks again: alone, for trimming, and on both sides of a sigma.
    varied = [one for one in characters if unicodedata.category(one) not in ("Lo", "Co")
              or unicodedata.decomposition(one)]
    compare_normalized("datatrove", [f"{one}-{one}".encode() for one in varied])
    sigmas = "".join(f"{one}\u03a3 A{one}\u03a3{one} " for one in varied)
    for mode in ("lower", "nfkc_lower"):
        compare_normalized(mode, [sigmas.encode()])
    compare_normalized("nfkc", [unicodedata.normalize("NFKD", "".join(characters[:65536]))
                                .replace("\u0345", "\u0345 ").encode()])
    compare_tokens("words", "none", 0, ["a".join(characters).encode()])
    compare_tokens("chars", "none", 0, ["a".join(characters[:16384]).encode()])


def check_normalizers():
    texts = mixtures(2500, 8, FRAGMENTS) + mixtures(40, 400, FRAGMENTS + PLAIN * 20)
    texts += [("\u732b" * count + "\u1100\u1161\u11a8e" + "\u0301\u0323" * 64).encode()
              for count in range(120, 135)]
    for mode in NORMALIZERS:
        compare_normalized(mode, texts)


def check_tokenizers():
    endings = (b"", b" y", b".\xcc\x81z", b"\n")
    texts = [b"x" * size + ending for size in range(140) for ending in endings]
    texts += [b" " * size + b"#\xcc\x81a" for size in range(56, 70)]
    texts += mixtures(80, 60, FRAGMENTS + PLAIN * 8) + [b"".join(mixtures(5, 1500, PLAIN))]
    texts += [b"a " * 700, b".\n" * 700, b"a " + b"long" * 9000 + b" b"]
    marked = "ab\u0301c \u732b\u3099 .\u0301".encode()
    texts += [b" " * size + marked for size in range(16372, 16386, 2)]
    for tokenizer in TOKENIZERS:
        for mode, flags in (("none", LINES), ("none", 0), ("none", NO_PUNCTUATION | LINES),
                            ("nfkc_lower", NO_PUNCTUATION)):
            compare_tokens(tokenizer, mode, flags, texts)


def made_up_words():
    return mixtures(400, 4, b"a ba ta na sh e ou r ing . 0 00".split() + ["\u732b".encode()])


def check_training_text(path):
    words = [word + b" " for word in made_up_words()] + [b"  ", b"Word", "\u304b".encode()]
    with open(path, "wb") as file:
        file.write(b"\n".join(mixtures(500, 12, words)))


def check_pieces(model, normalized=None):
    words = [word + b" " for word in made_up_words()]
    texts = mixtures(400, 12, FRAGMENTS) + mixtures(50, 100, FRAGMENTS + words)
    # Long sentences, whose sums grow coarse enough to change which split of a word wins.
    texts += [b"".join(mixtures(10, 2000, words)), b"0" * 20001, b"\xe2\x82\xac" * 9000 + b"a",
              b"a" + b" " * 20000 + b"a" + "\u2581".encode() * 6000]
    compare_pieces(model, "none", LINES, texts)
    if normalized:
        compare_pieces(model, normalized, NO_PUNCTUATION, texts[:-3])


def check_long_word(model):
    """A word that fills most of the largest window must not get a later one cut."""
    words = (b" " + b"bata" * 500) * 100
    result, = run(["tokens", *numbers("space", "none", LINES), model], [b"0" * 1990000 + words])
    assert result.endswith(output_of(["spm_encode", "--model", model], words))


def check_memory(tokenizer, mode, unit, mebibytes, *model):
    """Prints the tokens and the MiB for a text that repeats `unit`, given in hexadecimal."""
    unit = bytes.fromhex(unit)
    text = unit * ((int(mebibytes) << 20) // len(unit))
    print(run(["memory", *numbers(tokenizer, mode, LINES), *model], [text])[0].decode())


def check_file(path, *models):
    """Every option on the lines of a file of real text."""
    with open(path, "rb") as file:
        texts = file.read().split(b"\n")
    for mode in NORMALIZERS:
        compare_normalized(mode, texts)
    for tokenizer in TOKENIZERS:
        compare_tokens(tokenizer, "nfkc_lower", LINES, texts)
    for model in models:
        compare_pieces(model, "none", LINES, texts)
        compare_pieces(model, "ccnet", LINES, texts + [b" ".join(texts)])


if __name__ == "__main__":
    globals()["check_" + sys.argv[2]](*sys.argv[3:])
    print("ok")
