# Helpers for the suites on the text pipeline.

# The system's own, where there is one: a version manager's wrapper starts ten times as slowly.
set python [expr {[file executable /usr/bin/python3] ? "/usr/bin/python3" : "python3"}]

# Runs one check of text_check.py, and returns what it prints.
proc text_check {args} {
  exec $::python -B $::root/tests/support/text_check.py $::build/tests/programs/split \
    {*}$args 2>@1
}

# Trains `name`.model on made-up words, with further flags for spm_train.
proc train_pieces {name args} {
  if {![file exists pieces.txt]} { text_check training_text pieces.txt }
  exec spm_train --input pieces.txt --model_prefix $name --vocab_size 400 --hard_vocab_limit=false \
    --num_threads 1 --minloglevel 2 {*}$args 2>@1
  return $name.model
}

# The tokens of the SQL expression `text` under a model, with `|` between them.
proc tokens_of {text model {options eos=0}} {
  join [db eval "SELECT token FROM lm_tokens($text, \$model, \$options)"] |
}
