# Small models and ways to tamper with a database, for the suites on the SQL surface.

# Writes a trigram model whose values are binary fractions, so that sums are exact. On paper:
#
#   a b     = p(a|<s>) + p(b|<s> a) + p(</s>|a b) = -0.5 - 0.125 + (-0.0625 - 0.75)   = -1.4375
#   b a     = (-0.5 - 1.5) + (-0.125 - 1) + (-0.25 - 2)                               = -5.375
#   a       = -0.5 + (-0.375 - 0.25 - 2)                                              = -3.125
#   zzz     = (-0.5 - 3) + -2                                                         = -5.5
proc write_trigrams {path} {
  write_file $path [join {
    \\data\\ {ngram 1=6} {ngram 2=4} {ngram 3=2}
    \\1-grams: {-3 <unk>} {-99 <s> -0.5} {-2 </s>} {-1 a -0.25} {-1.5 b -0.125} {-2.5 7}
    \\2-grams: {-0.5 <s> a -0.375} {-0.25 a b -0.0625} {-0.75 b </s>} {-1.25 a 7}
    \\3-grams: {-0.125 <s> a b} {-0.625 <s> a 7}
    \\end\\ {}
  } \n]
}

# Writes a unigram model in which `lm_prob('a')` is `logprob`, since </s> is certain.
proc write_unigrams {path logprob {more {}}} {
  set rows [list "-9\t<unk>" "-99\t<s>" "0\t</s>" "$logprob\ta" {*}$more]
  write_file $path "\\data\\\nngram 1=[llength $rows]\n\n\\1-grams:\n[join $rows \n]\n\n\\end\\\n"
}

proc sql_string {text} { return '[string map {' ''} $text]' }
proc sql_name {text} { return \"[string map {\" \"\"} $text]\" }

# Compiles the ARPA file `source` to the file `path`, replacing it.
proc compile_model {source path {options {}}} {
  open_db compiler :memory:
  append options ", replace=1"
  try {
    compiler eval {INSERT INTO lm_builds(source, file, options) VALUES ($source, $path, $options)}
    compiler eval {SELECT lm_wait()}
  } finally { compiler close }
  return $path
}

# Runs `sql` on a database as a stranger could: without the extension, and with the schema writable.
proc tamper {sql {path test.db}} {
  sqlite3 tamperer $path
  try {
    tamperer eval {PRAGMA writable_schema = 1}
    uplevel 1 [list tamperer eval $sql]
  } finally { tamperer close }
}

# The names of the tables in main.
proc table_names {} { db eval {SELECT name FROM sqlite_schema WHERE type = 'table' ORDER BY 1} }
