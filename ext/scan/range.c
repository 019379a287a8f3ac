#include "ext/scan/range.h"

#include "ext/host/tables.h"

// The planner's guess for a table without statistics. A row alone costs many times a row in a full
// scan, which has all cores, so a join with the whole source table puts the scan outermost.
enum { USUAL_ROWS = 1 << 20, LOOKUP_COST = 64, RANGE_NARROWING = 16 };

static const unsigned char OPERATORS[] = {
    SQLITE_INDEX_CONSTRAINT_EQ, SQLITE_INDEX_CONSTRAINT_IS, SQLITE_INDEX_CONSTRAINT_GE,
    SQLITE_INDEX_CONSTRAINT_GT, SQLITE_INDEX_CONSTRAINT_LE, SQLITE_INDEX_CONSTRAINT_LT,
};

static int bit_of(size_t kind) {
  return 1 << (LM_MAX_ARGUMENTS + kind);
}

static bool bounds_below(unsigned char operation) {
  return operation != SQLITE_INDEX_CONSTRAINT_LE && operation != SQLITE_INDEX_CONSTRAINT_LT;
}

static bool bounds_above(unsigned char operation) {
  return operation != SQLITE_INDEX_CONSTRAINT_GE && operation != SQLITE_INDEX_CONSTRAINT_GT;
}

static bool is_rowid(int constrained, int column) {
  return constrained == column || constrained < 0;
}

void lm_range_plan(sqlite3_index_info *plan, int column, int used) {
  sqlite3_int64 rows = USUAL_ROWS;
  for (size_t kind = 0; kind < LM_COUNT_OF(OPERATORS); kind++) {
    for (int index = 0; index < plan->nConstraint && !(plan->idxNum & bit_of(kind)); index++) {
      const struct sqlite3_index_constraint *constraint = &plan->aConstraint[index];
      if (constraint->usable && constraint->op == OPERATORS[kind] &&
          is_rowid(constraint->iColumn, column)) {
        plan->aConstraintUsage[index].argvIndex = ++used;
        plan->idxNum |= bit_of(kind);
        bool single = bounds_below(constraint->op) && bounds_above(constraint->op);
        rows = single ? 1 : 1 + rows / RANGE_NARROWING;
      }
    }
  }
  plan->estimatedRows = rows;
  plan->estimatedCost = (double)(LOOKUP_COST + rows);
  plan->orderByConsumed =
      plan->nOrderBy == 1 && is_rowid(plan->aOrderBy[0].iColumn, column) && !plan->aOrderBy[0].desc;
}

// The range may keep a row too many at either end. SQLite's conversion to an integer stops at the
// ends of the integers and otherwise moves by less than 1, so no integer lies in between.
static void narrow(lm_rowid_range *range, unsigned char operation, sqlite3_value *value) {
  int type = sqlite3_value_numeric_type(value);
  // Text and BLOBs sort after all numbers.
  int64_t bound =
      type == SQLITE_INTEGER || type == SQLITE_FLOAT ? sqlite3_value_int64(value) : INT64_MAX;
  if (type == SQLITE_NULL) {
    *range = (lm_rowid_range){INT64_MAX, INT64_MIN};
  }
  if (bounds_below(operation) && bound > range->first) {
    range->first = bound;
  }
  if (bounds_above(operation) && bound < range->last) {
    range->last = bound;
  }
}

lm_rowid_range lm_range_read(int plan, sqlite3_value **values) {
  lm_rowid_range range = {INT64_MIN, INT64_MAX};
  for (size_t kind = 0; kind < LM_COUNT_OF(OPERATORS); kind++) {
    if (plan & bit_of(kind)) {
      narrow(&range, OPERATORS[kind], *values++);
    }
  }
  return range;
}
