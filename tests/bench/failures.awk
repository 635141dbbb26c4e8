# Prints the path of each request that failed.
/" [45][0-9][0-9] / {
  match($0, / \/[^ ]*/)
  print substr($0, RSTART, RLENGTH)
}
