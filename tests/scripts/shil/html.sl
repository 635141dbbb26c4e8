page <- parseHTML("<table><tr><td><IMG src='a\"&amp;'><script>1 < 2</script></table>");
getArrayByTag("img", array{page})[0][["alt"]] <- "new";
print(generateHTML(page[["children"]][1]));
/* expect: <body><table><tbody><tr><td><img src="a&quot;&amp;" alt="new"><script>1 < 2</script></td></tr></tbody></table></body> */
theirs <- parseHTML(from_json("\"<a href=javascript:go()>&lt;b</a><script>go()</script>\""))[["children"]][1];
print(generateHTML(theirs[["children"]][0]));  /* expect: <a href="about:invalid">&lt;b</a> */
generateHTML(theirs);  /* expect runtime error: outside text cannot name the element or attribute 'script' */
