// Scores a block against the double arrays. Every position's walk starts at once, and all go
// through the orders together: one pass works out their slots, one prefetches them and one checks
// them, so the cache misses of an order overlap. Values are read while the next order's slots are
// on their way.
//
// Prefetches get loops of their own. One that misses the TLB holds up the instructions behind it,
// so the fewer instructions lie between two, the more page walks run at once.
#ifndef LM_SCORE_WAVEFRONT_H
#define LM_SCORE_WAVEFRONT_H

#include "builder/base/cpu.h"
#include "ext/score/double_array.h"

// The engine's `take`.
size_t lm_take_words(const lm_engine *engine, lm_block *block, const lm_token *tokens,
                     size_t count);

// Completing the pending look-ups takes two steps. The first sets each word to its likely id, which
// is good for prefetching, and the second corrects those that are wrong.
void lm_guess_words(const lm_image *image, lm_block *block);
void lm_confirm_words(const lm_image *image, lm_block *block);

// The engine's `score`, three times. All give the same bits.
void lm_wavefront_portable(const lm_engine *engine, lm_block *block);
#if LM_HAVE_AVX2
void lm_wavefront_avx2(const lm_engine *engine, lm_block *block);
void lm_wavefront_avx512(const lm_engine *engine, lm_block *block);
#endif

#endif
