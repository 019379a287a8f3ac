// The rowids that a scan must visit, from the query's constraints on source_rowid.
#ifndef LM_SCAN_RANGE_H
#define LM_SCAN_RANGE_H

#include "ext/host/connection.h"

// Both ends count. It is empty when `first` is above `last`.
typedef struct lm_rowid_range {
  int64_t first;
  int64_t last;
} lm_rowid_range;

// For xBestIndex: claims constraints on `column` as the values after the first `used`, notes them
// in idxNum above the arguments' bits, and sets the costs. SQLite still checks them on each row.
void lm_range_plan(sqlite3_index_info *plan, int column, int used);

// For xFilter: the range for the idxNum `plan` and the `values` that lm_range_plan claimed.
// They must be xFilter's own: newer SQLite crashes when it reads a copied text as a number.
lm_rowid_range lm_range_read(int plan, sqlite3_value **values);

#endif
