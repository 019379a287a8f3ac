#include "builder/io/codec.h"

#define ZLIB_CONST
#include <bzlib.h>
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include "builder/base/memory.h"

enum {
  GZIP_WRAPPER = 16, // Added to zlib's window bits.
  MEMORY_SHARE = 4,
  ZSTD_SMALLEST_WINDOW_BITS = 10,
  ZSTD_LARGEST_WINDOW_BITS = 31,
};

struct lm_decoder {
  lm_compression compression;
  bool in_stream;
  size_t memory_limit;
  z_stream gzip;
  bz_stream bzip2;
  lzma_stream xz;
  ZSTD_DCtx *zstd;
};

static bool has_at(lm_span head, size_t offset, const char *magic, size_t size) {
  return head.size >= offset + size && memcmp(head.data + offset, magic, size) == 0;
}

lm_compression lm_compression_of(lm_span head) {
  if (has_at(head, 0, "\x1F\x8B", 2)) {
    return LM_GZIP;
  }
  // Text can begin with BZh too, so the magic of the first block, or of the end, must follow.
  if (has_at(head, 0, "BZh", 3) &&
      (has_at(head, 4, "1AY&SY", 6) || has_at(head, 4, "\x17rE8P\x90", 6))) {
    return LM_BZIP2;
  }
  if (has_at(head, 0, "\3757zXZ\0", 6)) {
    return LM_XZ;
  }
  if (head.size < sizeof(uint32_t)) {
    return LM_PLAIN;
  }
  uint32_t magic = lm_load32(head.data);
  bool skippable = (magic & ZSTD_MAGIC_SKIPPABLE_MASK) == ZSTD_MAGIC_SKIPPABLE_START;
  return magic == ZSTD_MAGICNUMBER || skippable ? LM_ZSTD : LM_PLAIN;
}

const char *lm_compression_name(lm_compression compression) {
  static const char *const names[] = {"plain", "gzip", "bzip2", "xz", "zstd"};
  return names[compression];
}

lm_decoder *lm_decoder_create(lm_compression compression, lm_error *error) {
  lm_decoder *decoder = lm_allocate(1, sizeof *decoder, error);
  if (decoder != NULL) {
    decoder->compression = compression;
    decoder->memory_limit = lm_max(1, lm_memory_available() / MEMORY_SHARE);
  }
  return decoder;
}

void lm_decoder_destroy(lm_decoder *decoder) {
  if (decoder != NULL) {
    // Each of these accepts a state that was never started.
    (void)inflateEnd(&decoder->gzip);
    (void)BZ2_bzDecompressEnd(&decoder->bzip2);
    lzma_end(&decoder->xz);
    (void)ZSTD_freeDCtx(decoder->zstd);
  }
  lm_free(decoder);
}

static lm_codec_status step_gzip(lm_decoder *decoder, lm_flow *flow) {
  z_stream *stream = &decoder->gzip;
  if (!decoder->in_stream && (stream->state == NULL ? inflateInit2(stream, MAX_WBITS + GZIP_WRAPPER)
                                                    : inflateReset(stream)) != Z_OK) {
    return LM_CODEC_NO_MEMORY;
  }
  stream->next_in = (const Bytef *)flow->input.data;
  stream->avail_in = (uInt)flow->input.size;
  stream->next_out = (Bytef *)flow->output;
  stream->avail_out = (uInt)flow->room;
  int status = inflate(stream, Z_NO_FLUSH);
  lm_flow_advance(flow, stream->avail_in, stream->avail_out);
  return status == Z_OK || status == Z_BUF_ERROR ? LM_CODEC_MORE
         : status == Z_STREAM_END                ? LM_CODEC_ENDED
         : status == Z_MEM_ERROR                 ? LM_CODEC_NO_MEMORY
                                                 : LM_CODEC_DAMAGED;
}

static lm_codec_status step_bzip2(lm_decoder *decoder, lm_flow *flow) {
  bz_stream *stream = &decoder->bzip2;
  if (!decoder->in_stream) {
    (void)BZ2_bzDecompressEnd(stream);
    if (BZ2_bzDecompressInit(stream, 0, 0) != BZ_OK) {
      return LM_CODEC_NO_MEMORY;
    }
  }
  stream->next_in = (char *)flow->input.data;
  stream->avail_in = (unsigned)flow->input.size;
  stream->next_out = flow->output;
  stream->avail_out = (unsigned)flow->room;
  int status = BZ2_bzDecompress(stream);
  lm_flow_advance(flow, stream->avail_in, stream->avail_out);
  return status == BZ_OK           ? LM_CODEC_MORE
         : status == BZ_STREAM_END ? LM_CODEC_ENDED
         : status == BZ_MEM_ERROR  ? LM_CODEC_NO_MEMORY
                                   : LM_CODEC_DAMAGED;
}

static lm_codec_status step_xz(lm_decoder *decoder, lm_flow *flow) {
  lzma_stream *stream = &decoder->xz;
  if (!decoder->in_stream && lzma_stream_decoder(stream, decoder->memory_limit, 0) != LZMA_OK) {
    return LM_CODEC_NO_MEMORY;
  }
  stream->next_in = (const uint8_t *)flow->input.data;
  stream->avail_in = flow->input.size;
  stream->next_out = (uint8_t *)flow->output;
  stream->avail_out = flow->room;
  lzma_ret status = lzma_code(stream, LZMA_RUN);
  lm_flow_advance(flow, stream->avail_in, stream->avail_out);
  return status == LZMA_OK || status == LZMA_BUF_ERROR               ? LM_CODEC_MORE
         : status == LZMA_STREAM_END                                 ? LM_CODEC_ENDED
         : status == LZMA_MEM_ERROR || status == LZMA_MEMLIMIT_ERROR ? LM_CODEC_NO_MEMORY
                                                                     : LM_CODEC_DAMAGED;
}

static lm_codec_status step_zstd(lm_decoder *decoder, lm_flow *flow) {
  if (decoder->zstd == NULL) {
    decoder->zstd = ZSTD_createDCtx();
    if (decoder->zstd == NULL) {
      return LM_CODEC_NO_MEMORY;
    }
    size_t bits = lm_max(lm_bit_width(decoder->memory_limit) - 1, ZSTD_SMALLEST_WINDOW_BITS);
    (void)ZSTD_DCtx_setParameter(decoder->zstd, ZSTD_d_windowLogMax,
                                 (int)lm_min(bits, ZSTD_LARGEST_WINDOW_BITS));
  }
  ZSTD_inBuffer input = {flow->input.data, flow->input.size, 0};
  ZSTD_outBuffer output = {flow->output, flow->room, 0};
  size_t result = ZSTD_decompressStream(decoder->zstd, &output, &input);
  lm_flow_advance(flow, input.size - input.pos, output.size - output.pos);
  switch (ZSTD_getErrorCode(result)) {
  case ZSTD_error_no_error:
    return result == 0 ? LM_CODEC_ENDED : LM_CODEC_MORE;
  case ZSTD_error_memory_allocation:
  case ZSTD_error_frameParameter_windowTooLarge:
    return LM_CODEC_NO_MEMORY;
  default:
    return LM_CODEC_DAMAGED;
  }
}

lm_codec_status lm_decoder_step(lm_decoder *decoder, lm_flow *flow) {
  static lm_codec_status (*const steps[])(lm_decoder *, lm_flow *) = {
      [LM_GZIP] = step_gzip, [LM_BZIP2] = step_bzip2, [LM_XZ] = step_xz, [LM_ZSTD] = step_zstd};
  lm_codec_status status = steps[decoder->compression](decoder, flow);
  decoder->in_stream = status == LM_CODEC_MORE;
  return status;
}
