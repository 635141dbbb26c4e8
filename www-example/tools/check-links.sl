/* Follows every link of a site, and reports those that lead nowhere.
   Run it while the site is served:  scl tools/check-links.sl http://127.0.0.1:8080 */

string site <- getarg(1);
boolean[[string]] seen;
integer broken <- 0;

/* sendRequest gives the body whatever the status, so a missing page is known by its title. */
function isMissing(string body) -> boolean {
  return stringFind(body, "<title>Not found") >= 0 | stringFind(body, "404 Not Found") = 0;
}

function visit(string path, string from) {
  if contains(seen, path) then return;
  seen[[path]] <- true;
  string body <- sendRequest(map{"url" -> site + path});
  if isMissing(body) then {
    print("broken: " + path + " on " + from);
    broken <- broken + 1;
    return;
  }
  if stringFind(body, "<!DOCTYPE html>") != 0 then return;

  map page <- parseHTML(body);
  foreach (tag attribute in map{"a" -> "href", "link" -> "href", "img" -> "src"})
    foreach (i element in getArrayByTag(tag, page)) {
      string target <- element[[attribute]];
      if stringFind(target, "/") = 0 & stringFind(target, "//") != 0 then visit(target, path);
    }
}

visit("/", "the command line");
inprint(length(seen)); inprint(" addresses, "); inprint(broken); print(" broken");
if broken > 0 then exit(1);
