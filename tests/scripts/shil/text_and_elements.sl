page <- parseHTML("<p class=a>One <b>two</b><br>&lt;3<script>no()</script></p><p>Four</p>");
paragraphs <- getElementsByTag("P", page);
print(getText(filterArrayByAttribute("class", "a", paragraphs)));   /* expect: One two */
/* expect: <3 */
print(getText(paragraphs[1]) + getText(getElementsByTag("script", page)[0]) + getText(array{}));   /* expect: Fourno() */
print(toString(1) + toString(2.5) + toString(true));   /* expect: 12.5true */
getText(getArrayByTag("p", page));   /* expect runtime error: not getArrayByTag */
