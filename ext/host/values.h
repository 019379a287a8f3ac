// Reads SQL values and writes results.
#ifndef LM_HOST_VALUES_H
#define LM_HOST_VALUES_H

#include "builder/base/options.h"
#include "ext/host/errors.h"

// The bytes of a value: text as UTF-8, a BLOB as it is, a number as its text. `text->data` is NULL
// only for NULL, which a null `value` also stands for. Fails only for lack of memory.
bool lm_value_text(sqlite3_value *value, lm_span *text, lm_error *error);

// The same for a column of the current row.
bool lm_column_text(sqlite3_stmt *statement, int column, lm_span *text, lm_error *error);

// Adds the options in `value`, which may be NULL in either sense, as lm_options_parse does.
bool lm_value_options(sqlite3_value *value, uint32_t allowed, lm_options *options, lm_error *error);

// Makes a copy of `text` the result.
void lm_result_text(sqlite3_context *context, lm_span text);

// Makes what `text` holds the result, or its failure the error, and frees it.
void lm_result_built(sqlite3_context *context, sqlite3_str *text);

// Appends a JSON string. Bytes that are not UTF-8 become U+FFFD.
void lm_json_string(sqlite3_str *json, lm_span text);

enum { LM_JSON_NUMBER_SIZE = 32 };

// Writes a JSON number that reads back exactly, with 9e999 for infinity, into the
// LM_JSON_NUMBER_SIZE bytes at `text`, and returns `text`. `value` is not NaN.
char *lm_json_number(char *text, double value);

// Makes a JSON array of the newline-ended `lines` the result.
void lm_result_json_lines(sqlite3_context *context, lm_span lines);

#endif
