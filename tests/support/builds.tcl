# Inputs for the suites on building, scanning and faults.

# A bigram model in which "a b" scores -0.25 - 0.5 - 0.125, and "b a" (-0.5 - 1.5) - 1 - (0.25 + 2).
proc write_small_arpa {path} {
  write_file $path [join {
    \\data\\ {ngram 1=5} {ngram 2=3} {}
    \\1-grams: {-3 <unk>} {-99 <s> -0.5} {-2 </s>} {-1 a -0.25} {-1.5 b} {}
    \\2-grams: {-0.25 <s> a} {-0.5 a b} {-0.125 b </s>} {}
    \\end\\ {}
  } \n]
}

# SQL that selects `count` rows of `id` and `body`: 2 to 12 words each, the same on every run.
proc sentences_sql {count {words 200}} {
  subst {
    WITH RECURSIVE
      n(i, x) AS (SELECT 0, 1 UNION ALL
                  SELECT i + 1, x * 48271 % 2147483647 FROM n WHERE i + 1 < 12 * $count)
    SELECT i / 12 + 1 AS id, group_concat('w' || (x % $words * (x / 999 % $words) / $words), ' ') AS body
    FROM n WHERE i % 12 < 2 + i / 12 % 11 GROUP BY 1
  }
}

proc write_corpus {path count {words 200}} {
  write_file $path [join [db eval "SELECT body FROM ([sentences_sql $count $words])"] \n]
}

# A job that reads a pipe runs for as long as the test wants.
proc make_pipe {path} {
  file delete $path
  exec mkfifo $path
}

# All names in a folder, hidden ones too.
proc names_in {folder} {
  lsort [lsearch -all -inline -not -regexp [glob -nocomplain -tails -directory $folder * .*] {^\.\.?$}]
}

proc empty_folder {folder} {
  file delete -force $folder
  file mkdir $folder
}
