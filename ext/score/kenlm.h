// The engine that scores a KenLM probing binary where it lies.
#ifndef LM_SCORE_KENLM_H
#define LM_SCORE_KENLM_H

#include "ext/score/engine.h"
#include "ext/score/kenlm_file.h"

// Opens untrusted `bytes`, which outlive the engine. Free it with lm_free.
lm_engine *lm_kenlm_open(lm_span bytes, lm_error *error);

#endif
