use "second.sl";
