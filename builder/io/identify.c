#include "builder/io/identify.h"

typedef struct signature {
  size_t offset;
  lm_span magic;
  const char *verdict;
} signature;

#define MAGIC(literal)                                                                             \
  { literal, sizeof(literal) - 1 }

static const char SPHINX[] = "a CMU Sphinx binary model; convert it with "
                             "sphinx_lm_convert -i IN -o OUT.arpa -ofmt arpa";
static const char IRSTLM[] =
    "an IRSTLM binary model; convert it with compile-lm --text=yes IN OUT.arpa";
static const char NEURAL[] = "a neural model or other serialised data; use an n-gram model in ARPA";

static const signature SIGNATURES[] = {
    {0, MAGIC("mmap lm http://kheafield.com/code"),
     "a KenLM binary model; map it with lm(file=...), or use the ARPA file it was built from"},
    {0, MAGIC("version https://git-lfs"),
     "a Git LFS pointer and not the model itself; fetch that with git lfs pull"},
    {0, MAGIC("/annex/objects/"),
     "a git-annex pointer and not the model itself; fetch that with git annex get"},
    {0, MAGIC("Trie Language Model"), SPHINX},
    {4, MAGIC("Darpa Trigram LM"), SPHINX},
    {0, MAGIC("SRILM_BINARY_NGRAM"),
     "an SRILM binary model; convert it with ngram -order N -lm IN -write-lm OUT.arpa"},
    {0, MAGIC("blmt "), IRSTLM},
    {0, MAGIC("blmtI "), IRSTLM},
    {0, MAGIC("Qblmt "), IRSTLM},
    {0, MAGIC("QblmtI "), IRSTLM},
    {0, MAGIC("\xD6\xFD\xB2\x7E"),
     "an OpenFst binary; convert an OpenGrm model with ngramprint --ARPA IN OUT.arpa"},
    {0, MAGIC("GGUF"), NEURAL},
    {0, MAGIC("\x89HDF"), NEURAL},
    {0, MAGIC("SQLite format 3\0"),
     "an SQLite database; ATTACH it and use the lm table in it by its name"},
    {2, MAGIC("\n\5<unk>\25"), "a SentencePiece model; pass it as sentencepiece= beside a model"},
    {2, MAGIC("\n\5<pad>\25"), "a SentencePiece model; pass it as sentencepiece= beside a model"},
    {257, MAGIC("ustar\0"), "a tar archive; unpack it first"},
    {257, MAGIC("ustar  \0"), "a tar archive; unpack it first"},
    {0, MAGIC("PK\3\4"), "a zip archive; unpack it first"},
    {0, MAGIC("7z\xBC\xAF"), "a 7z archive; unpack it first"},
    {0, MAGIC("Rar!\x1A"), "a RAR archive; unpack it first"},
    {0, MAGIC("\x04\x22\x4D\x18"), "compressed with lz4; decompress it first"},
    {0, MAGIC("\x5D\0\0"), "compressed with lzma; decompress it first"},
    {0, MAGIC("\x1F\x9D"), "compressed with compress (.Z); decompress it first"},
    {0, MAGIC("%PDF-"), "a PDF document; use an n-gram model in ARPA"},
};

bool lm_starts_with_folded(lm_span text, const char *prefix) {
  size_t index = 0;
  for (; prefix[index] != '\0' && index < text.size; index++) {
    char byte = text.data[index];
    if ((byte >= 'A' && byte <= 'Z' ? byte - 'A' + 'a' : byte) != prefix[index]) {
      return false;
    }
  }
  return prefix[index] == '\0';
}

static bool is_markup(lm_span head) {
  static const char *const OPENINGS[] = {"<!doctype", "<html", "<head", "<?xml"};
  size_t start = head.size >= 3 && memcmp(head.data, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
  while (start < head.size && (uint8_t)head.data[start] <= ' ') {
    start++;
  }
  for (size_t index = 0; index < LM_COUNT_OF(OPENINGS); index++) {
    if (lm_starts_with_folded((lm_span){head.data + start, head.size - start}, OPENINGS[index])) {
      return true;
    }
  }
  return false;
}

static bool is_unmarked_utf16(lm_span head) {
  static const char ODD_BYTES[] = "\\\0d\0a\0t\0a\0\\";
  return memmem(head.data, head.size, ODD_BYTES, sizeof ODD_BYTES - 1) != NULL &&
         (uint8_t)head.data[0] < UINT8_MAX - 1;
}

const char *lm_identify(lm_span head) {
  if (head.size == 0) {
    return "empty; fetch or make it again";
  }
  for (size_t index = 0; index < LM_COUNT_OF(SIGNATURES); index++) {
    const signature *known = &SIGNATURES[index];
    if (head.size >= known->offset + known->magic.size &&
        memcmp(head.data + known->offset, known->magic.data, known->magic.size) == 0) {
      return known->verdict;
    }
  }
  if (is_markup(head)) {
    return "an HTML or XML page and not a model; download the raw file that it stands for";
  }
  if (is_unmarked_utf16(head)) {
    return "UTF-16 text without a byte-order mark; convert it to UTF-8 with iconv";
  }
  return NULL;
}

bool lm_looks_binary(lm_span head) {
  bool utf16 = head.size >= 2 && (uint8_t)head.data[0] + (uint8_t)head.data[1] == 0xFF + 0xFE;
  return !utf16 && memchr(head.data, '\0', head.size) != NULL;
}
