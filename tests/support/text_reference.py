"""The text options as docs/text.md states them, on whole strings and Python's own Unicode data."""
import codecs
import re
import unicodedata

TOKENIZERS = ["space", "words", "chars"]
LINES = 1
NO_PUNCTUATION = 2

codecs.register_error("each_byte", lambda error: ("\ufffd", error.start + 1))

CLEANING = {
    code: plain
    for plain, codes in {
        ",": "FF0C 3001", ".": "3002", ". ": "FF0E", "...": "2026", "'": "B4 2019",
        '"': "201E 201D 201C AB BB 300C 300D 300A 300B", ":": "2236 FF1A", "?": "FF1F",
        "!": "FF01", "(": "FF08", ")": "FF09", ";": "FF1B", "-": "2013 2501 25BA", " - ": "2014",
        "~": "FF5E", "<": "3008", ">": "3009", "[": "3010", "]": "3011", "%": "FF05",
    }.items()
    for code in (int(digits, 16) for digits in codes.split())
}
CLEANING.update((code, "") for code in [*range(0x20), *range(0x7F, 0xA0)])


def without_accents(text):
    parts = unicodedata.normalize("NFD", text)
    return "".join([part for part in parts if unicodedata.category(part) != "Mn"])


def clean(text):
    return re.sub(r"\d", "0", text).translate(CLEANING)


def datatrove(text):
    text = re.sub("\\d+([.,\u060c\u066b\u2396-\u2398]\\d+)?", "0", text.lower())
    return without_accents(text).strip().translate(CLEANING)


NORMALIZERS = {
    "none": lambda text: text,
    "lower": str.lower,
    "nfkc": lambda text: unicodedata.normalize("NFKC", text),
    "nfkc_lower": lambda text: unicodedata.normalize("NFKC", text).lower(),
    "ccnet": lambda text: clean(without_accents(text.strip().lower())),
    "ccnet_cased": lambda text: clean(text.strip()),
    "datatrove": datatrove,
}


def normalize(mode, data):
    return NORMALIZERS[mode](data.decode("utf-8", "each_byte")).encode()


class Kinds(dict):
    """Maps a code point to a letter for its kind, for str.translate."""

    HAN_OR_KANA = re.compile(
        "CJK|IDEOGRAPHIC|HANGZHOU|HIRAGANA|KATAKANA|HENTAIGANA|VERTICAL (KANA|IDEOGRAPHIC)|"
        "HALFWIDTH KATAKANA|MASU|OLD CHINESE")

    def __missing__(self, code):
        category = unicodedata.category(chr(code))
        if category[0] in "LN":
            name = unicodedata.name(chr(code), "")
            alone = self.HAN_OR_KANA.match(name) and category != "No"
            kind = "h" if alone else "a"
        elif category[0] == "Z" or category in ("Cc", "Cf"):
            kind = " "
        else:
            kind = "m" if category[0] == "M" else "."
        self[code] = kind
        return kind


KINDS = Kinds()


def words(text):
    matches = re.finditer("[am]+|[h.]m*", text.translate(KINDS))
    return [text[match.start():match.end()] for match in matches]


def characters(text):
    # Python counts the four ASCII separators as white space, and Unicode does not.
    return list("\u2581".join(re.findall(r"[\S\x1c-\x1f]+", text)))


def has_letter_or_digit(word):
    return re.search("[ah]", word.decode("utf-8", "each_byte").translate(KINDS))


def prepare(data, mode, flags, as_bytes):
    """The sentences of a text before they are split."""
    data = data[3:] if data.startswith(codecs.BOM_UTF8) else data
    if mode != "none" or not as_bytes:
        data = normalize(mode, data)
    return data.split(b"\n") if flags & LINES else [data]


def render(sentences, flags):
    if flags & NO_PUNCTUATION:
        sentences = [list(filter(has_letter_or_digit, sentence)) for sentence in sentences]
    return b"".join(b" ".join(sentence) + b"\n" for sentence in sentences if sentence)


def split(data, tokenizer, mode, flags):
    """The sentences of a text, a line each, with a space between words."""
    lines = prepare(data, mode, flags, tokenizer == "space")
    if tokenizer == "space":
        return render([line.split() for line in lines], flags)
    cut = words if tokenizer == "words" else characters
    return render([[word.encode() for word in cut(line.decode())] for line in lines], flags)
