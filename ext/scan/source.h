// The column that a scan reads.
#ifndef LM_SCAN_SOURCE_H
#define LM_SCAN_SOURCE_H

#include "ext/scan/range.h"

// All zeros is closed.
typedef struct lm_scan_source {
  sqlite3_stmt *rows;
  lm_rowid_range present; // Up to the largest rowid that the table had when this was opened.
} lm_scan_source;

// Refuses all but ordinary tables with a rowid. Close the source even if this fails.
bool lm_scan_source_open(lm_scan_source *source, lm_connection *connection, lm_span table,
                         lm_span column, lm_error *error);
void lm_scan_source_close(lm_scan_source *source);

// The source's statement, set to select the text and the rowid of each row in `range`, in order.
sqlite3_stmt *lm_scan_source_rows(const lm_scan_source *source, lm_rowid_range range);

#endif
