# Interpolated modified Kneser-Ney, written straight from its definition, to check the trainer.

namespace eval kneser_ney {}

# {D1 D2 D3} from the counts of one order's n-grams, or nothing where they are not all above 0.
proc kneser_ney::discounts {counts} {
  array set n {1 0 2 0 3 0 4 0}
  foreach count $counts { incr n($count) }
  set discounts {}
  foreach k {1 2 3} {
    set above [expr {($k + 1) * $n(1) * $n([expr {$k + 1}])}]
    set below [expr {($n(1) + 2 * $n(2)) * $n($k)}]
    if {$n(1) == 0 || $k * $below <= $above} { return {} }
    lappend discounts [expr {$k - double($above) / $below}]
  }
  return $discounts
}

# For each order, a dict from n-gram to its occurrences. `sentences` are lists of plain words.
proc kneser_ney::occurrences {sentences order} {
  set seen [dict create]
  for {set n 1} {$n <= $order} {incr n} {
    set ngrams [dict create]
    foreach sentence $sentences {
      set words [list <s> {*}$sentence </s>]
      for {set last [expr {$n - 1}]} {$last < [llength $words]} {incr last} {
        dict incr ngrams [join [lrange $words [expr {$last - $n + 1}] $last]]
      }
    }
    dict set seen $n $ngrams
  }
  return $seen
}

# The counts that order `n` is estimated from.
proc kneser_ney::counts {seen n} {
  set counts [dict get $seen $n]
  if {[dict exists $seen [expr {$n + 1}]]} {
    foreach longer [dict keys [dict get $seen [expr {$n + 1}]]] {
      incr neighbours([join [lrange $longer 1 end]])
    }
    set counts [dict merge $counts [array get neighbours]]
  }
  if {$n == 1} { set counts [dict merge $counts {<s> 0 <unk> 0}] }
  return $counts
}

# Returns a dict: `ngrams`, from n-gram to {logprob backoff}, and `fallbacks`, the orders that had
# no discounts of their own.
proc kneser_ney::train {sentences order {thresholds 0}} {
  set seen [occurrences $sentences $order]
  set fallbacks {}
  for {set n 1} {$n <= $order} {incr n} {
    set counts [counts $seen $n]
    set discounts [discounts [dict values $counts]]
    set threshold [lindex $thresholds [expr {min($n, [llength $thresholds]) - 1}]]
    set fell_back [expr {$discounts eq ""}]
    if {$fell_back} { set discounts {0.5 1 1.5} }
    set kept [dict create]
    dict for {ngram count} $counts {
      set discount $count
      if {$ngram in {<s> </s> <unk>} || [dict get $seen $n $ngram] > $threshold} {
        set discount [lindex [list 0 {*}$discounts] [expr {min($count, 3)}]]
        dict set kept $ngram [expr {double($count) - $discount}]
      }
      set context [join [lrange $ngram 0 end-1]]
      if {[incr total($context) $count] == $count} { set taken($context) 0.0 }
      set taken($context) [expr {$taken($context) + $discount}]
    }
    if {$fell_back && [dict size $kept] > 0} { lappend fallbacks $n }
    if {$n == 1} { set p() [expr {1.0 / ([dict size $kept] - 1)}] }
    dict for {ngram count} $kept {
      set context [join [lrange $ngram 0 end-1]]
      set shorter $p([join [lrange $ngram 1 end]])
      set p($ngram) [expr {($count + $taken($context) * $shorter) / $total($context)}]
    }
  }
  unset p()
  set p(<s>) 1
  foreach {ngram probability} [array get p] {
    set gamma [expr {[info exists total($ngram)] ? $taken($ngram) / $total($ngram) : 1}]
    dict set ngrams $ngram [list [expr {log10($probability)}] [expr {log10($gamma)}]]
  }
  dict create ngrams $ngrams fallbacks $fallbacks
}

# log10 p(word | context) under `ngrams`, with back-off.
proc kneser_ney::logprob {ngrams context word} {
  set ngram [join [list {*}$context $word]]
  if {[dict exists $ngrams $ngram]} { return [lindex [dict get $ngrams $ngram] 0] }
  set backoff 0
  if {[dict exists $ngrams [join $context]]} {
    set backoff [lindex [dict get $ngrams [join $context]] 1]
  }
  expr {$backoff + [logprob $ngrams [lrange $context 1 end] $word]}
}

# `count` sentences of 1 to `longest` words, skewed over `vocabulary` words. Seed it with srand.
proc kneser_ney::random_sentences {count longest vocabulary} {
  lmap _ [lrepeat $count {}] {
    lmap _ [lrepeat [expr {1 + int(rand() * $longest)}] {}] {
      string cat w [expr {int(($vocabulary + 1) ** rand())}]
    }
  }
}
