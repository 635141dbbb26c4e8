/* Logs in, making the account if need be, and signs the guestbook. The session's cookie is kept for the run.
   scl tools/sign-guestbook.sl http://127.0.0.1:8080 NAME PASSWORD MESSAGE */

if numargs() != 5 then {
  print("usage: scl sign-guestbook.sl SITE NAME PASSWORD MESSAGE");
  exit(2);
}

function post(string path, map fields) -> map {
  return parseHTML(sendRequest(map{"url" -> getarg(1) + path, "method" -> "POST", "params" -> fields}));
}

function enter(string action) -> boolean {
  map page <- post("/account", map{"action" -> action, "name" -> getarg(2), "password" -> getarg(3)});
  return length(filterArrayByAttribute("id", "who", getArrayByTag("strong", page))) = 1;
}

if !enter("login") & !enter("register") then {
  print("could not log in as " + getarg(2));
  exit(1);
}

/* With no name in the form, the guestbook takes the session's. */
map guestbook <- post("/guestbook", map{"message" -> getarg(4)});
inprint("signed as " + getarg(2) + "; entries shown: ");
print(length(getArrayByTag("blockquote", guestbook)));
