#include "interp/files/file_names.hpp"

#include <climits>

#include "interp/base/error.hpp"
#include "interp/base/paths.hpp"
#include "interp/base/text.hpp"

namespace scl {
namespace {

// Beside our own, the kinds that a browser or a front server would run. Apache goes by every extension of a name.
bool is_active_name(std::string_view name) {
  if (extension_of(name).empty() && !name.ends_with('.')) return false;
  return is_active_name(name.substr(0, name.rfind('.'))) || is_markup_name(name) || is_script_name(name) ||
         is_one_of(extension_of(name),
                   {"xhtml", "xht",  "svgz", "xsl",  "xslt", "mht", "mhtml", "js",  "mjs",  "css", "php",
                    "phtml", "phar", "cgi",  "fcgi", "pl",   "py",  "sh",    "rss", "atom", "mml", "xspf"});
}

}  // namespace

bool extension_is_outside(const Value& name) {
  if (!name.has_outside()) return false;
  const std::size_t step = name.text().rfind('/') + 1;
  const std::size_t dot = name.text().rfind('.');
  return name.spans().back().end > (dot == kNowhere || dot < step ? step : dot);
}

std::string_view name_problem(const Value& name, NameUse use) {
  const std::string_view text = name.text();
  if (has(text, '\0')) return "it holds a NUL byte";
  if (text.size() >= PATH_MAX) return "it is too long";
  if (!name.has_outside()) return {};
  if (use == NameUse::Run) return "outside text never names code to run";
  for (const OutsideSpan& span : name.spans()) {
    if (span.begin == 0 && span.end > 0 && starts_at_root(text))
      return "outside text may not make a name that starts with ~/";
    if (name.text(span).find_first_of("/\\") != kNowhere) return "outside text in a file name may not hold / or \\";
    const std::string_view step = text.substr(text.substr(0, span.begin).rfind('/') + 1);
    if (step.starts_with('.')) return "outside text may not make a name that starts with a dot";
    if (step.empty() || step.starts_with('/')) return "the outside text that should name a file or folder is empty";
  }
  if (use == NameUse::Write && extension_is_outside(name) && is_active_name(text)) {
    return "outside text may not give a written file the extension of markup or a script";
  }
  return {};
}

void check_name(const Value& name, NameUse use) {
  const std::string_view problem = name_problem(name, use);
  if (problem.empty()) return;
  fail(Fault::File, fmt::format("cannot use {} as a file name: {}", quote(name.text()), problem),
       use == NameUse::Run
           ? "choose among your own names with 'if' or a map"
           : "write the folder and the extension yourself, and test the rest with exists() or matches()");
}

}  // namespace scl
