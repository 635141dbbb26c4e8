function shout() { function print(string s) { inprint(s + "!\n"); } print("a"); }
shout();                  /* expect: a! */
say <- print;
say(upper("shared"));     /* expect: SHARED */
length <- 3;
print(length);            /* expect: 3 */
stringLenght("a");        /* expect runtime error: did you mean 'stringLength'? */
