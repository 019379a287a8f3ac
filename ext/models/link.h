// What a table made with `file=` stores instead of a model: a link, which is a small image of its
// own kind. This is format version 1.
//
//   offset  size
//        0    40  the envelope (builder/image/container.h), with the magic "SQLMLINK"
//       40    16  section: `file`, as an absolute path, and the text options that were given, in
//                 the option syntax
//       56    16  section: the bytes of the SentencePiece model, if one was given
//
// The text options serve a KenLM binary. A compiled model has its own, which they must agree with.
#ifndef LM_MODELS_LINK_H
#define LM_MODELS_LINK_H

#include "ext/models/mapping.h"
#include "ext/storage/cache.h"

// Its view is an lm_link.
extern const lm_stored_kind lm_link_kind;

typedef struct lm_link {
  lm_options options;
  lm_text_settings text;
  lm_mapping *latest; // Under the process lock.
} lm_link;

// Makes the sealed image of a link to `options->file`, which the caller frees.
bool lm_link_make(const lm_options *options, lm_buffer *image, lm_error *error);

// Returns a reference to the model that the link's path names now. It borrows from the link.
lm_mapping *lm_link_follow(lm_connection *connection, lm_link *link, lm_error *error);

#endif
