function half(real r) -> real { return r / 2; }
function flag() -> boolean { }
integer[2][3] grid;
grid[0][2] <- 9223372036854775807 + 1;
print(half(3));  /* expect: 1.5 */
print(flag() & !1 = 2);            /* expect: true */
print(grid[0][2] + grid[1][2]);    /* expect: -9223372036854775808 */
print(length(map{1 -> 0, "1" -> 0, 1.0 -> 0}));  /* expect: 3 */
print(100000.0 * 100000000);       /* expect: 1e+13 */
function down(integer n) -> integer { if n = 0 then return 0; return 1 + down(n - 1); }
print(down(1000));                 /* expect: 1000 */
string[] wrong <- array{1};  /* expect runtime error: must be string[], not an array that starts with the integer 1 */
