use "first.sl";
integer fromSecond <- 2;
print("second loaded");
