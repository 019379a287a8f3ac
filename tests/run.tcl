# Runs the suites named on the command line (all of tests/suites without any), two at a time, each
# in a process and a scratch folder of its own. `make test` starts it.
#
# Every suite runs in two passes: in defensive mode with the vector code that the processor offers,
# and out of defensive mode with the portable code. A suite on which neither bears says so with a
# line `# Passes: one`. PASSES=default or PASSES=portable in the environment picks one for all.

set tests [file dirname [file normalize [info script]]]
set parallel 2
set passes {
  default {LM_TEST_DEFENSIVE=1 SQLITE_LM_PORTABLE=0}
  portable {LM_TEST_DEFENSIVE=0 SQLITE_LM_PORTABLE=1}
}

proc setting {name default} {
  expr {[info exists ::env($name)] && $::env($name) ne "" ? $::env($name) : $default}
}

proc slurp {path} {
  set channel [open $path]
  try { read $channel } finally { close $channel }
}

# A name is that of a suite in tests/suites, or the path of a file.
proc plan_runs {names} {
  if {$names eq ""} { set names [lsort [glob $::tests/suites/*.test]] }
  set runs {}
  foreach name $names {
    set path [file normalize [expr {[file isfile $name] ? $name : "$::tests/suites/$name.test"}]]
    set chosen [setting PASSES [dict keys $::passes]]
    if {[regexp -line {^# Passes: one$} [slurp $path]]} { set chosen [lindex $chosen 0] }
    foreach pass $chosen { lappend runs [list $path $pass] }
  }
  return $runs
}

# Sanitizers write to files, so that a report counts even if it comes from a suite's child process.
proc start_run {path pass} {
  set suite [file rootname [file tail $path]]
  set folder $::scratch/$suite-$pass
  file mkdir $folder
  set log log_path=$folder.report
  set preload [setting LM_TEST_PRELOAD ""]
  set command [list timeout --kill-after=5 [setting LM_TEST_SECONDS 300] env -C $folder \
    {*}[dict get $::passes $pass] LM_TEST_SUITE=$suite LM_TEST_HARNESS=$::tests/harness.tcl \
    LM_TEST_BUILD=[file normalize [setting LM_TEST_BUILD $::tests/../build]] \
    ASAN_OPTIONS=$log:detect_leaks=1:allocator_may_return_null=1 \
    UBSAN_OPTIONS=$log:print_stacktrace=1 \
    TSAN_OPTIONS=$log:die_after_fork=0:allocator_may_return_null=1 \
    LM_TEST_PRELOAD=$preload LD_PRELOAD=$preload [info nameofexecutable] -encoding utf-8 $path]
  # The pipe carries nothing and closes when the suite ends, whatever children it leaves behind.
  # `timeout` starts a process group of its own, so the shell passes Ctrl-C on to it.
  set watch {"$@" </dev/null >"$0" 2>&1 & trap 'kill $!' HUP INT TERM; wait $!}
  set channel [open |[list sh -c $watch $folder.output {*}$command]]
  fileevent $channel readable [list finish_run $channel "$suite ($pass)" $folder \
    [clock milliseconds]]
  incr ::running
}

proc finish_run {channel title folder started} {
  incr ::running -1
  set problems {}
  if {[catch {close $channel} message details]} {
    lassign [dict get $details -errorcode] kind - status
    lappend problems [expr {$status eq "124" ? "ran out of time" : "ended with status $status"}]
  }
  set output [slurp $folder.output]
  set summary {suite finished: (\d+) (\d+)\n}
  if {![regexp $summary $output - passed failed]} {
    set passed 0
    set failed [regexp -all -line {^==== \S+ FAILED$} $output]
    lappend problems "did not reach finish_test"
  } elseif {$passed + $failed == 0} {
    lappend problems "ran no case"
  }
  foreach report [glob -nocomplain $folder.report.*] {
    set text [slurp $report]
    # A refused allocation is a warning only, and what some tests ask for.
    if {[regexp {^(==\d+==WARNING: \w+ failed to allocate [^\n]*\n)*$} $text]} continue
    append output $text
    lappend problems "drew a sanitizer report"
  }
  if {$problems ne ""} { incr failed }
  incr ::passed $passed
  incr ::failed $failed
  puts -nonewline [regsub $summary $output ""]
  puts [format "%-4s %-32s %5d cases %6.1f s  %s" [expr {$failed ? "FAIL" : "ok"}] $title \
    [expr {$passed + $failed}] [expr {([clock milliseconds] - $started) / 1000.0}] \
    [join $problems ", "]]
}

set runs [plan_runs $argv]
set scratch [exec mktemp -d -t sqlite-lm-test.XXXXXX]
lassign {0 0 0} running passed failed
proc bgerror {message} {
  puts $::errorInfo
  incr ::failed
}
foreach run $runs {
  while {$running >= $parallel} { vwait running }
  start_run {*}$run
}
while {$running > 0} { vwait running }
if {$failed > 0 && [setting KEEP 0]} {
  puts "The scratch folders are in $scratch"
} else {
  file delete -force $scratch
}
puts "$passed passed, $failed failed"
exit [expr {$failed > 0}]
