# What the suites of the search index share.

# Opens an empty database with docs(id, body), whose ids count up from 1.
proc reset_docs {args} {
  reset_db
  db eval { PRAGMA synchronous = OFF; CREATE TABLE docs(id INTEGER PRIMARY KEY, body) }
  foreach body $args { db eval { INSERT INTO docs(body) VALUES ($body) } }
}

# Makes `idx` anew over docs.
proc make_index {{options {}}} {
  db eval "DROP TABLE IF EXISTS idx;
           CREATE VIRTUAL TABLE idx USING lm_index(content=docs, column=body, $options)"
}

# The rowids that a query finds in `idx`, best first.
proc found {query {connection db}} { $connection eval { SELECT rowid FROM idx($query) } }

proc rebuild {{connection db}} { $connection eval { INSERT INTO idx(idx) VALUES ('rebuild') } }

# The stored image of `idx`.
proc index_image {} { join [db eval { SELECT bytes FROM idx_lmdata ORDER BY id }] "" }
