function slug(string text) -> string { return "my own"; }
print(slug("A b"));                                           /* expect: my own */
prices <- map{1 -> "one", "1" -> "text"};
remove(prices, 1);
print(prices[["1"]]);                                         /* expect: text */
print(slice(array{1, 2, 3}, 1)[0] + random(1, 1));            /* expect: 3 */
if ends_with("abc", "bc") then print(to_base64("hi"));        /* expect: aGk= */
write("x", "a.txt");
if delete("a.txt") then print("deleted");                     /* expect: deleted */
print(length(query("select 1 where 2 in (?)", array{1, 2}))); /* expect: 1 */
