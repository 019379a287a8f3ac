# What the suites of tests/packages share. They install each package outside the checkout:
#
#   make test SUITES='tests/packages/*.test'

# The packages compile the extension six times over: so without optimisation, and through ccache.
unset -nocomplain env(MAKEFLAGS) env(MFLAGS) env(MAKELEVEL) env(SUITES) env(VARIANT)
set env(CFLAGS) -O0
set env(CXXFLAGS) -O0
set env(CC) {ccache cc}
set env(CCACHE_DIR) $build/ccache

# On paper, `a b` scores -0.25 (<s> a), -0.5 (a b) and -0.125 - 1 (back-off of b, </s>): -1.875.
write_file tiny.arpa [join {
  \\data\\ {ngram 1=5} {ngram 2=2} {}
  \\1-grams: "-2\t<unk>" "-99\t<s>\t-0.5" "-1\t</s>" "-0.75\ta\t-0.25" "-1.5\tb\t-0.125" {}
  \\2-grams: "-0.25\t<s> a" "-0.5\ta b" {}
  \\end\\ {}
} \n]

# Runs a command and returns all that it prints. A failure throws.
proc run {args} { exec {*}$args 2>@1 }

# Runs a command that must fail, and returns all that it prints.
proc run_failing {args} {
  if {![catch {run {*}$args} output]} { error "it succeeded: $output" }
  return $output
}

# Makes a git repository of the checkout as it is now, uncommitted changes too. Returns its path.
proc snapshot_checkout {} {
  foreach name [split [exec git -C $::root ls-files -z -co --exclude-standard] \0] {
    if {![file isfile $::root/$name]} continue
    file mkdir [file dirname checkout/$name]
    file copy $::root/$name checkout/$name
  }
  run git -C checkout init -q
  run git -C checkout add .
  run git -C checkout -c user.name=test -c user.email=test@localhost commit -q -m Snapshot
  file normalize checkout
}

# The words that start a command whose compiler cannot read `header`, as if it were not installed.
proc without_header {header} {
  file mkdir broken-headers
  write_file broken-headers/$header "#error not installed\n"
  list env CPPFLAGS=-I[file normalize broken-headers]
}

# Makes the library at `path` ask for a system library that no machine has, by a name as long.
proc break_dependency {path name missing_name} {
  set bytes [string map [list $name $missing_name] [read_bytes $path]]
  file delete $path
  write_bytes $path $bytes
}
