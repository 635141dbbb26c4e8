int a = 1 < "\"//"; // if
