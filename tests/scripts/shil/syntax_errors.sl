integer a = 1;          /* expect error: <- assigns */
if a == 1 then a <- 2;  /* expect error: a single = */
if a = 1 a <- 2;        /* expect error: if condition then */
integer end;            /* expect error: reserved word */
break;                  /* expect error: not inside a loop */
1 <- 2;                 /* expect error: only a variable */
