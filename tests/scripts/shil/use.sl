{
  use "files/first.sl";  /* expect: second loaded */
  use "files/second.sl";
  print(fromSecond);     /* expect: 2 */
}
print(fromSecond);       /* expect runtime error: unknown name */
