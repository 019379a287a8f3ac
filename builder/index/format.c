#include "builder/index/format.h"

const lm_container_kind lm_index_kind = {
    .magic = "\x89LMINDX\n",
    .version = 1,
    .noun = "index",
    .header_size = sizeof(lm_index_header),
};
