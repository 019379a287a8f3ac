// The four compression libraries behind one interface.
#ifndef LM_IO_CODEC_H
#define LM_IO_CODEC_H

#include "builder/base/memory.h"

typedef enum lm_compression { LM_PLAIN, LM_GZIP, LM_BZIP2, LM_XZ, LM_ZSTD } lm_compression;

// The compression of a file that begins with `head`.
lm_compression lm_compression_of(lm_span head);

const char *lm_compression_name(lm_compression compression);

typedef enum lm_codec_status {
  LM_CODEC_MORE,  // It wants more input or more room.
  LM_CODEC_ENDED, // A stream is complete, and another may begin.
  LM_CODEC_DAMAGED,
  LM_CODEC_NO_MEMORY,
} lm_codec_status;

// What is left to read and the room left to write, each under 4 GiB. A step advances both.
typedef struct lm_flow {
  lm_span input;
  char *output;
  size_t room;
} lm_flow;

LM_INLINE void lm_flow_advance(lm_flow *flow, size_t input_left, size_t room_left) {
  flow->input = (lm_span){flow->input.data + (flow->input.size - input_left), input_left};
  flow->output += flow->room - room_left;
  flow->room = room_left;
}

typedef struct lm_decoder lm_decoder;

// `compression` is not LM_PLAIN. A decoder takes at most a quarter of the available memory.
lm_decoder *lm_decoder_create(lm_compression compression, lm_error *error);
void lm_decoder_destroy(lm_decoder *decoder);
lm_codec_status lm_decoder_step(lm_decoder *decoder, lm_flow *flow);

// Replaces the contents of `packed` with `bytes` as one whole stream with a checksum. Streams may
// be joined, so threads can each compress a piece of a file, of up to 1 GiB. Not for LM_PLAIN.
bool lm_compress(lm_compression compression, lm_span bytes, lm_buffer *packed, lm_error *error);

#endif
