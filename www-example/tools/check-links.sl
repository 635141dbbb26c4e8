/* Follows every link within a site, and reports those that lead nowhere.
   Run it while the site is served:  scl tools/check-links.sl http://127.0.0.1:8080 */

if numargs() != 2 then {
  print("usage: scl check-links.sl ADDRESS");
  exit(2);
}

string start <- absoluteURL(getarg(1), "");
string root <- absoluteURL(start, "/");
map linkedFrom <- map{start -> "the command line"};
string[] addresses <- array{start};
integer broken <- 0;

function pathOf(string address) -> string {
  return substring(address, stringLength(root) - 1, stringLength(address));
}

function isPage(map answer) -> boolean {
  map headers <- answer[["headers"]];
  return contains(headers, "content-type") & starts_with(headers[["content-type"]], "text/html");
}

/* A link is relative to where the redirects ended, or to the page's <base>. */
function noteLinks(map answer) {
  map page <- parseHTML(answer[["body"]]);
  string base <- answer[["url"]];
  foreach i attrs in getArrayByTag("base", page)
    if contains(attrs, "href") then base <- absoluteURL(answer[["url"]], attrs[["href"]]);

  foreach tag attribute in map{"a" -> "href", "link" -> "href", "img" -> "src", "script" -> "src"}
    foreach i attrs in getArrayByTag(tag, page)
      if contains(attrs, attribute) then {
        string target <- explode(absoluteURL(base, attrs[[attribute]]), "#")[0];
        if starts_with(target, root) & !contains(linkedFrom, target) then {
          linkedFrom[[target]] <- pathOf(answer[["url"]]);
          push(addresses, target);
        }
      }
}

integer done <- 0;
while done < length(addresses) {
  string address <- addresses[done];
  map answer <- fetch_response(address);
  if answer[["status"]] >= 400 then {
    print("broken: " + pathOf(address) + " on " + linkedFrom[[address]] + " (" + toString(answer[["status"]]) + ")");
    broken <- broken + 1;
  } else if isPage(answer) & starts_with(answer[["url"]], root) then noteLinks(answer);
  done <- done + 1;
}

print(toString(done) + " addresses, " + toString(broken) + " broken");
if broken > 0 then exit(1);
