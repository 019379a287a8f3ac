# Random pruned models, and a plain back-off scorer for them. A model is a dict from each n-gram to
# its log probability and back-off. Values are multiples of 2^-10, so that every sum is exact.

proc random_below {limit} { expr {int(rand() * $limit)} }

# One of `count` words, the first ones far more often than the last. Some are too long for a key.
proc random_word {count} {
  set number [expr {int($count ** rand()) - 1}]
  expr {$number % 5 == 4 ? "a-long-word-numbered-$number" : "w$number"}
}

proc random_sentence {words longest} {
  lmap _ [lrepeat [expr {1 + [random_below $longest]}] {}] { random_word $words }
}

proc random_values {has_backoff} {
  list [expr {-[random_below 8192] / 1024.0}] \
    [expr {$has_backoff && rand() < 0.8 ? ([random_below 2048] - 1792) / 1024.0 : 0.0}]
}

# Takes every n-gram of `sentences` with the chance `kept`, so suffixes and contexts go missing.
proc random_model {order sentences kept} {
  set model [dict create <unk> [random_values [expr {$order > 1}]]]
  foreach sentence $sentences {
    set words [list <s> {*}$sentence </s>]
    for {set first 0} {$first < [llength $words]} {incr first} {
      for {set n 1} {$n <= min($order, [llength $words] - $first)} {incr n} {
        if {$n == 1 || rand() < $kept} {
          dict set model [lrange $words $first $first+[expr {$n - 1}]] \
            [random_values [expr {$n < $order}]]
        }
      }
    }
  }
  return $model
}

proc write_model {path model} {
  dict for {ngram values} $model {
    lappend lines([llength $ngram]) "[lindex $values 0]\t[join $ngram]\t[lindex $values 1]"
  }
  set text "\\data\\\n"
  set body ""
  for {set n 1} {$n <= [tcl::mathfunc::max {*}[array names lines]]} {incr n} {
    lappend lines($n)
    append text "ngram $n=[llength $lines($n)]\n"
    append body "\n\\$n-grams:\n[join $lines($n) \n]\n"
  }
  write_file $path "$text$body\n\\end\\\n"
}

# The log probability of the last word of `ngram`, and the length of the n-gram that gave it.
proc plain_word {model ngram} {
  set total 0.0
  while {![dict exists $model $ngram]} {
    set context [lrange $ngram 0 end-1]
    if {[dict exists $model $context]} {
      set total [expr {$total + [lindex [dict get $model $context] 1]}]
    }
    set ngram [lrange $ngram 1 end]
  }
  list [expr {$total + [lindex [dict get $model $ngram] 0]}] [llength $ngram]
}

proc known_words {model words} {
  lmap word $words { expr {[dict exists $model $word] ? $word : "<unk>"} }
}

# The log probability and the matched length of each token of a sentence.
proc plain_tokens {model order sentence {bos 1} {eos 1}} {
  set words [concat [lrepeat $bos <s>] [known_words $model $sentence] [lrepeat $eos </s>]]
  set tokens {}
  for {set last $bos} {$last < [llength $words]} {incr last} {
    lappend tokens {*}[plain_word $model [lrange $words [expr {$last - $order + 1}] $last]]
  }
  return $tokens
}

proc plain_score {model order sentence args} {
  set total 0.0
  foreach {logprob _} [plain_tokens $model $order $sentence {*}$args] {
    set total [expr {$total + $logprob}]
  }
  return $total
}

# The `k` likeliest words after <s> and `context`, each with its log probability.
proc plain_predict {model order context k} {
  set history [list <s> {*}[known_words $model $context]]
  set history [lrange $history [expr {[llength $history] - $order + 1}] end]
  set all {}
  foreach word [dict keys $model] {
    if {[llength $word] == 1 && $word ni {<s> <unk>}} {
      lappend all [list $word [lindex [plain_word $model [list {*}$history $word]] 0]]
    }
  }
  concat {*}[lrange [lsort -real -decreasing -index 1 [lsort -index 0 $all]] 0 $k-1]
}

# The rows whose n-grams match `pattern`, as `SELECT ngram, logprob, backoff ... ORDER BY ngram`.
proc plain_rows {model {pattern *}} {
  set rows {}
  foreach ngram [lsort [dict keys $model $pattern]] {
    lappend rows $ngram {*}[dict get $model $ngram]
  }
  return $rows
}
