# What every suite sources first. A suite runs in a process and a scratch folder of its own (see
# run.tcl), opens a connection with reset_db and ends with finish_test:
#
#   source $::env(LM_TEST_HARNESS)
#   reset_db
#   do_execsql_test 1.1 { SELECT 1, NULL, 'a b' } {1 NULL {a b}}
#   do_error_test 1.2 { SELECT * FROM nothing } {no such table: *}
#   finish_test

package require tcltest 2.5
package require sqlite3
encoding system utf-8

set root [file dirname [file dirname [file normalize [info script]]]]
set fixtures $root/tests/fixtures
set build $::env(LM_TEST_BUILD)
set extension $build/lm.so
set defensive $::env(LM_TEST_DEFENSIVE)
set sanitized [expr {$::env(LM_TEST_PRELOAD) ne ""}]

# Only programs that load the extension get the sanitizer's runtime: see `host`.
unset -nocomplain ::env(LD_PRELOAD)
tcltest::configure -verbose {body error}

# Opens the connection `name` with the extension loaded. NULL reads as the word NULL. Options are
# those of the sqlite3 command, and `-defensive 0|1` for a test that needs one mode in both passes.
proc open_db {{name db} {path test.db} args} {
  set options [dict merge [list -defensive $::defensive -uri 1] $args]
  sqlite3 $name $path {*}[dict remove $options -defensive]
  $name nullvalue NULL
  $name config defensive [dict get $options -defensive]
  $name enable_load_extension 1
  $name eval {SELECT load_extension($::extension)}
  return $name
}

# Opens `db` on an empty test.db.
proc reset_db {args} {
  if {[info commands db] ne ""} { db close }
  file delete test.db test.db-journal test.db-wal test.db-shm
  open_db db test.db {*}$args
}

# Closes `db` and opens it again on the same test.db.
proc reopen_db {args} {
  db close
  open_db db test.db {*}$args
}

# Text files are UTF-8; the other two take and give bytes. Writers return the path.
proc write_file {path text} { write_bytes $path [encoding convertto utf-8 $text] }
proc read_file {path} { encoding convertfrom utf-8 [read_bytes $path] }

proc write_bytes {path bytes} {
  set channel [open $path wb]
  try { puts -nonewline $channel $bytes } finally { close $channel }
  return $path
}

proc read_bytes {path} {
  set channel [open $path rb]
  try { read $channel } finally { close $channel }
}

# Runs the program built from tests/programs/`name`.c and returns its output. A failure throws.
proc run_program {name args} { exec $::build/tests/programs/$name {*}$args 2>@1 }

# The words that start a program which will load the extension: `exec {*}[host sqlite3] ...`.
proc host {args} { list env LD_PRELOAD=$::env(LM_TEST_PRELOAD) {*}$args }

# Feeds `script` to the stock shell, with the extension loaded, and returns all that it prints.
proc run_shell {script {path :memory:}} {
  exec {*}[host sqlite3] -init /dev/null -batch -bail -cmd ".load '$::extension'" $path \
    << $script 2>@1
}

# Whether two lists are the same but for their white space.
proc lists_equal {expected actual} {
  expr {$expected eq $actual || ([string is list $expected] && [string is list $actual] &&
                                 [list {*}$expected] eq [list {*}$actual])}
}

# Whether two lists are the same, with numbers within `tolerance`: relative, or absolute below 1.
proc lists_close {tolerance expected actual} {
  if {[llength $expected] != [llength $actual]} { return 0 }
  foreach want $expected got $actual {
    if {$want eq $got} continue
    if {![string is double -strict $want] || ![string is double -strict $got]} { return 0 }
    if {$want == $got} continue
    if {[catch {expr {abs($want - $got) / max(1.0, abs($want))}} distance]} { return 0 }
    if {$distance > $tolerance} { return 0 }
  }
  return 1
}

# One case: `script` runs in the caller's scope, and `{*}$comparison expected result` judges it.
proc run_case {name script comparison expected} {
  tcltest::customMatch case $comparison
  uplevel 2 [list tcltest::test $::env(LM_TEST_SUITE)-$name {} -body $script -match case \
    -result $expected]
}

# A script and its result: as a list, as a glob pattern, or as a list with approximate numbers.
proc do_test {name script expected} { run_case $name $script lists_equal $expected }
proc do_match_test {name script pattern} { run_case $name $script {string match} $pattern }
proc do_close_test {name script expected {tolerance 1e-6}} {
  run_case $name $script [list lists_close $tolerance] $expected
}

# SQL on `db` and all the values of its rows, exact or with approximate numbers.
proc do_execsql_test {name sql {expected {}}} {
  run_case $name [list db eval $sql] lists_equal $expected
}
proc do_approx_test {name sql expected {tolerance 1e-6}} {
  run_case $name [list db eval $sql] [list lists_close $tolerance] $expected
}

# Returns {0 values} or {1 message}.
proc catchsql {sql {connection db}} {
  list [catch {uplevel 1 [list $connection eval $sql]} result] $result
}

# SQL on `db` that must fail, with a message that matches the glob `pattern`.
proc do_error_test {name sql pattern} {
  run_case $name [list catchsql $sql] error_matches $pattern
}
proc error_matches {pattern outcome} {
  expr {[lindex $outcome 0] == 1 && [string match $pattern [lindex $outcome 1]]}
}

# Closes `db`, so that leaks show, and reports to run.tcl.
proc finish_test {} {
  if {[info commands db] ne ""} { db close }
  puts "suite finished: $::tcltest::numTests(Passed) $::tcltest::numTests(Failed)"
  exit 0
}
