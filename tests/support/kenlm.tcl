# Writes KenLM probing binaries, and scores by the back-off rule, with no code from the extension.
#
# A model is a dict from an n-gram (a list of words) to {logprob backoff}, lower orders first. Every
# context in it must be listed, as KenLM demands. Suffixes may be missing.
namespace eval kenlm {
  variable mask 0xFFFFFFFFFFFFFFFF

  proc murmur {word} {
    variable mask
    set bytes [encoding convertto utf-8 $word]
    set factor 0xC6A4A7935BD1E995
    set hash [expr {[string length $bytes] * $factor & $mask}]
    binary scan $bytes wu* parts
    foreach part $parts {
      set part [expr {$part * $factor & $mask}]
      set hash [expr {($hash ^ ($part ^ $part >> 47) * $factor) * $factor & $mask}]
    }
    set rest [string range $bytes [expr {[llength $parts] * 8}] end]
    if {$rest ne ""} {
      binary scan [binary format a8 $rest] wu part
      set hash [expr {($hash ^ $part) * $factor & $mask}]
    }
    set hash [expr {($hash ^ $hash >> 47) * $factor & $mask}]
    expr {$hash ^ $hash >> 47}
  }

  proc key {ids ngram} {
    variable mask
    set older [lassign [lreverse $ngram] newest]
    set key [dict get $ids $newest]
    foreach word $older {
      set id [dict get $ids $word]
      set key [expr {($key * 8978948897894561157 ^ ($id + 1) * 17894857484156487943) & $mask}]
    }
    return $key
  }

  # `entries` alternates keys and the `width` bytes that follow them.
  proc table {entries count multiplier width} {
    set size [expr {max($count + 1, int($count * $multiplier))}]
    if {[llength $entries] / 2 >= $size} { error "the table is full; raise the multiplier" }
    set free [binary format x8x$width]
    set slots [lrepeat $size $free]
    foreach {key values} $entries {
      set slot [expr {$key % $size}]
      while {[lindex $slots $slot] ne $free} { set slot [expr {($slot + 1) % $size}] }
      lset slots $slot [binary format wa* $key $values]
    }
    join $slots ""
  }

  proc order {model} { llength [lindex [dict keys $model] end] }

  proc counts {model} {
    foreach ngram [dict keys $model] { dict incr counts [llength $ngram] }
    dict values $counts
  }

  # The log probability of the last word of `ngram` after the others.
  proc logprob {model ngram} {
    set sum 0
    for {} {![dict exists $model $ngram]} {set ngram [lrange $ngram 1 end]} {
      if {[llength $ngram] == 1} { return [expr {$sum - 100}] }
      set context [lrange $ngram 0 end-1]
      if {[dict exists $model $context]} {
        set sum [expr {$sum + [lindex [dict get $model $context] 1]}]
      }
    }
    expr {$sum + [lindex [dict get $model $ngram] 0]}
  }

  # The log probability of each of `words` after `opening` and the words before it.
  proc score {model opening words} {
    set reach [expr {[order $model] - 1}]
    lmap word $words {
      lappend opening [expr {[dict exists $model [list $word]] ? "$word" : "<unk>"}]
      logprob $model [lrange $opening end-$reach end]
    }
  }

  # Adds the missing suffixes, each with the probability that backing off gives it.
  proc with_suffixes {model} {
    foreach ngram [dict keys $model] {
      while {[llength [set ngram [lrange $ngram 1 end]]] > 1 && ![dict exists $model $ngram]} {
        dict set model $ngram [list [logprob $model $ngram] 0]
      }
    }
    return $model
  }

  # Options: -multiplier, -type, and -words 0 to leave out the list of words.
  proc bytes {model args} {
    set options [dict merge {-multiplier 1.5 -type 0 -words 1} $args]
    set multiplier [dict get $options -multiplier]
    set order [order $model]
    set counts [counts $model]
    set ids {<unk> 0}
    set vocabulary {}
    foreach ngram [lrange [dict keys $model] 0 [lindex $counts 0]-1] {
      set word [lindex $ngram 0]
      if {$word eq "<unk>"} continue
      lappend vocabulary [murmur $word] [binary format i [dict size $ids]]
      dict set ids $word [dict size $ids]
    }

    set model [with_suffixes $model]
    foreach ngram [dict keys $model] {
      set is_suffix([lrange $ngram 1 end]) 1
      set is_context([lrange $ngram 0 end-1]) 1
    }
    set unigrams [lrepeat [expr {[lindex $counts 0] + 1}] [binary format x8]]
    lset unigrams 0 [binary format rr -100 0]
    dict for {ngram weights} $model {
      lassign $weights logprob backoff
      set size [expr {abs(double($logprob))}]
      set values [binary format r [expr {[info exists is_suffix($ngram)] ? $size : -$size}]]
      if {$backoff == 0} { set backoff [expr {[info exists is_context($ngram)] ? 0.0 : -0.0}] }
      set length [llength $ngram]
      if {$length < $order} { append values [binary format r $backoff] }
      if {$length == 1} {
        lset unigrams [key $ids $ngram] $values
      } else {
        lappend entries($length) [key $ids $ngram] $values
      }
    }

    set bytes [binary format a56r3i3wcx3ricx3iw*x4 \
      "mmap lm http://kheafield.com/code format version 5\n" {0 1 -0.5} {1 -1 0} 1 \
      $order $multiplier [dict get $options -type] [dict get $options -words] 0 $counts]
    append bytes [binary format ii 0 [dict size $ids]] \
      [table $vocabulary [lindex $counts 0] $multiplier 4] {*}$unigrams
    for {set length 2} {$length <= $order} {incr length} {
      append bytes [table $entries($length) [lindex $counts $length-1] $multiplier \
        [expr {$length < $order ? 8 : 4}]]
    }
    if {[dict get $options -words]} {
      foreach word [dict keys $ids] { append bytes [encoding convertto utf-8 $word] \0 }
    }
    return $bytes
  }

  proc pick {items} { lindex $items [expr {int(rand() * [llength $items])}] }

  # A made-up model with `count` n-grams in each order from 2 on, and many suffixes missing. Its
  # values are binary fractions, so that every sum is exact.
  proc random_model {words order count} {
    set model {}
    set ngrams [lmap word $words { list $word }]
    for {set length 1} {$length <= $order} {incr length} {
      foreach ngram $ngrams {
        set backoff [expr {$length < $order ? [pick {0 0 -0.25 -0.5 -1.125 0.125}] : 0}]
        dict set model $ngram [list [expr {-1 - int(rand() * 256) / 64.0}] $backoff]
      }
      set longer {}
      while {$length < $order && [dict size $longer] < $count} {
        dict set longer [list {*}[pick $ngrams] [pick $words]] 1
      }
      set ngrams [dict keys $longer]
    }
    return $model
  }
}
