// A counted reference to an open model, stored or mapped. The model stays as it is while the handle
// is held, whatever becomes of its table, its file or its connection. Any thread may use a handle.
#ifndef LM_MODELS_HANDLE_H
#define LM_MODELS_HANDLE_H

#include "ext/score/model.h"

typedef struct lm_handle lm_handle;

const lm_model *lm_handle_model(const lm_handle *handle);
lm_handle *lm_handle_retain(lm_handle *handle);

// NULL is fine.
void lm_handle_release(lm_handle *handle);

#endif
