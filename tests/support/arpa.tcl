# What the suites on ARPA files share: one small model, and ways to load a file and look at it.

set clean "\\data\\
ngram 1=5
ngram 2=4
ngram 3=2

\\1-grams:
-2\t<unk>
-99\t<s>\t-0.5
-1\t</s>
-0.75\ta\t-0.25
-1.25\tb\t-0.125

\\2-grams:
-0.5\t<s> a\t-0.0625
-0.375\ta b\t-0.03125
-0.625\tb a
-0.25\tb </s>

\\3-grams:
-0.125\t<s> a b
-0.1875\ta b </s>

\\end\\
"

set clean_rows {
  </s> -1.0 0.0   <s> -99.0 -0.5   <unk> -2.0 0.0   a -0.75 -0.25   b -1.25 -0.125
  {<s> a} -0.5 -0.0625   {a b} -0.375 -0.03125   {b </s>} -0.25 0.0   {b a} -0.625 0.0
  {<s> a b} -0.125 0.0   {a b </s>} -0.1875 0.0
}

# The clean model with some of its text replaced: old new old new ...
proc edited {args} {
  foreach {old new} $args {
    if {[string first $old $::clean] < 0} { error "the model has no '$old'" }
  }
  string map $args $::clean
}

# Loads a file as the model `m`.
proc load_path {path {options {}}} {
  db eval {DROP TABLE IF EXISTS temp.m}
  set arguments [join [list '[string map {' ''} $path]' {*}$options] ,]
  db eval "CREATE VIRTUAL TABLE temp.m USING lm($arguments)"
}

proc load_bytes {bytes {options {}}} { load_path [write_bytes m.arpa $bytes] $options }

proc rows {} { db eval {SELECT ngram, logprob, backoff FROM m ORDER BY n, ngram} }

proc warnings {} {
  db eval {SELECT value FROM lm_models, json_each(warnings) WHERE name = 'm' ORDER BY value}
}

# The message with which a file is refused, or "loaded".
proc path_refusal {path {options {}}} {
  expr {[catch {load_path $path $options} message] ? $message : "loaded"}
}

proc refusal {bytes {options {}}} { path_refusal [write_bytes m.arpa $bytes] $options }

# These bytes are the clean model, with just these warnings.
proc do_clean_test {name bytes {warnings {}}} {
  do_test $name "[list load_bytes $bytes]; concat \[rows\] \[warnings\]" \
    [list {*}$::clean_rows {*}$warnings]
}

# These bytes are refused, with a message that holds the file's name and then `cause`.
proc do_refusal_test {name bytes cause} {
  do_match_test $name [list refusal $bytes] "*'*m.arpa'*[string map {\\ \\\\} $cause]*"
}

# The bytes that a command makes of these bytes.
proc filtered {bytes args} {
  exec {*}$args < [write_bytes filter.in $bytes] > filter.out
  read_bytes filter.out
}

# A model of several blocks for the reader: all bigrams of `count` words, then a trigram for each.
# Every value tells its place. The first bigram is on line `count` + 8.
proc large_model {count} {
  set lines [list \\data\\ "ngram 1=$count" "ngram 2=[expr {$count ** 2}]" \
    "ngram 3=[expr {$count ** 2}]" {} \\1-grams:]
  for {set i 0} {$i < $count} {incr i} {
    lappend words [expr {$i % 7 == 0 ? "a-word-too-long-for-a-key-$i" : "\\word$i"}]
    lappend lines "-1\t[lindex $words end]\t-0.5"
  }
  foreach {order ending} [list 2 "\t-0.25" 3 " [lindex $words 1]"] {
    lappend lines \\$order-grams:
    set place 0
    foreach left $words {
      foreach right $words { lappend lines "-[incr place].5\t$left $right$ending" }
    }
  }
  lappend lines \\end\\ {}
  join $lines \n
}
