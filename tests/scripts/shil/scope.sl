integer x <- 1;
function peek() -> integer { return x; }
while true { integer x <- x + 1; { print(peek()); break; } }  /* expect: 2 */
print(x);                                                     /* expect: 1 */
function walk() { foreach i x in array{7} inprint(peek()); print(x); }
walk();                                                       /* expect: 71 */
foreach i x in array{8, 9} ;
print(x);                                                     /* expect: 9 */
function own(integer x) { foreach i x in array{5} ; print(x); }
own(0);                                                       /* expect: 5 */
print(i);  /* expect runtime error: unknown name 'i' */
