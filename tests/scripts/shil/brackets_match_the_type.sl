m <- map{0 -> 1};
print(m[0]);  /* expect runtime error: a map [[key]] */
