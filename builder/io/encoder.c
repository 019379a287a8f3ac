#include "builder/io/codec.h"

#define ZLIB_CONST
#include <bzlib.h>
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>

enum {
  GZIP_WRAPPER = 16, // Added to zlib's window bits.
  GZIP_LEVEL = 4,
  GZIP_MEMORY_LEVEL = 8,
  BZIP2_LEVEL = 9,
  XZ_LEVEL = 2, // The higher levels are slower, and need pieces larger than ours to gain much.
  // No library adds more than this to bytes that do not compress.
  GROWTH_DIVISOR = 64,
  GROWTH_BYTES = 4096,
};

static bool compress_gzip(lm_span bytes, lm_buffer *packed) {
  z_stream stream = {.next_in = (const Bytef *)bytes.data,
                     .avail_in = (uInt)bytes.size,
                     .next_out = (Bytef *)packed->data,
                     .avail_out = (uInt)packed->capacity};
  bool done = deflateInit2(&stream, GZIP_LEVEL, Z_DEFLATED, MAX_WBITS + GZIP_WRAPPER,
                           GZIP_MEMORY_LEVEL, Z_DEFAULT_STRATEGY) == Z_OK &&
              deflate(&stream, Z_FINISH) == Z_STREAM_END;
  packed->size = stream.total_out;
  (void)deflateEnd(&stream);
  return done;
}

static bool compress_bzip2(lm_span bytes, lm_buffer *packed) {
  unsigned size = (unsigned)packed->capacity;
  int status = BZ2_bzBuffToBuffCompress(packed->data, &size, (char *)bytes.data,
                                        (unsigned)bytes.size, BZIP2_LEVEL, 0, 0);
  packed->size = size;
  return status == BZ_OK;
}

static bool compress_xz(lm_span bytes, lm_buffer *packed) {
  return lzma_easy_buffer_encode(XZ_LEVEL, LZMA_CHECK_CRC64, NULL, (const uint8_t *)bytes.data,
                                 bytes.size, (uint8_t *)packed->data, &packed->size,
                                 packed->capacity) == LZMA_OK;
}

static bool compress_zstd(lm_span bytes, lm_buffer *packed) {
  ZSTD_CCtx *context = ZSTD_createCCtx();
  if (context == NULL) {
    return false;
  }
  (void)ZSTD_CCtx_setParameter(context, ZSTD_c_checksumFlag, 1);
  packed->size = ZSTD_compress2(context, packed->data, packed->capacity, bytes.data, bytes.size);
  (void)ZSTD_freeCCtx(context);
  return !ZSTD_isError(packed->size);
}

bool lm_compress(lm_compression compression, lm_span bytes, lm_buffer *packed, lm_error *error) {
  static bool (*const compressors[])(lm_span, lm_buffer *) = {[LM_GZIP] = compress_gzip,
                                                              [LM_BZIP2] = compress_bzip2,
                                                              [LM_XZ] = compress_xz,
                                                              [LM_ZSTD] = compress_zstd};
  packed->size = 0;
  if (!lm_buffer_reserve(packed, bytes.size + bytes.size / GROWTH_DIVISOR + GROWTH_BYTES, error)) {
    return false;
  }
  if (!compressors[compression](bytes.size == 0 ? (lm_span){"", 0} : bytes, packed)) {
    packed->size = 0;
    return lm_fail(error, LM_NO_MEMORY, "out of memory while compressing with %s; free some",
                   lm_compression_name(compression));
  }
  return true;
}
