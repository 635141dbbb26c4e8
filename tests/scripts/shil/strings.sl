foreach i piece in splitString(",*", ",a,,b,") inprint("<" + piece + ">");
foreach i piece in splitString(",", ",,a,,") inprint("<" + piece + ">");
print(length(splitString(",", "")) + stringFind("a", ""));  /* expect: <a><b><><a><>-1 */
print(stringToUpper("é") + substring("é", 0, stringLength("é")));  /* expect: éé */
foreach k v in sort(map{"a" -> 1, "b" -> 2}, false) inprint(k);
print(getValues(map{"a" -> 1})[0]);  /* expect: ba1 */
stringLength(5);  /* expect runtime error: needs a string */
