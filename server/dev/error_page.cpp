#include "server/dev/error_page.hpp"

#include "interp/base/encoding.hpp"
#include "interp/base/paths.hpp"
#include "interp/base/system.hpp"
#include "interp/base/text.hpp"
#include "interp/escaping/escapes.hpp"

namespace scl::dev {
namespace {

constexpr std::uint32_t kContextLines = 2;
constexpr std::size_t kMaxLineBytes = 200;

constexpr std::string_view kStyle = R"(
body { margin: 0; background: #1c1d24; color: #e4e4ea; font: 16px/1.55 system-ui, sans-serif; border-top: 6px solid #f0616d; }
main { max-width: 58rem; margin: 3rem auto; padding: 0 1.5rem; }
section { margin-bottom: 3rem; }
h1 { margin: 0.2rem 0 1.2rem; font-size: 1.45rem; color: #ff98a0; overflow-wrap: anywhere; }
pre, code, .place { font: 14px/1.6 ui-monospace, Menlo, Consolas, monospace; }
pre { padding: 1rem 1.2rem; background: #121318; border-radius: 8px; overflow-x: auto; color: #9598a8; tab-size: 4; }
pre b { color: #fff; font-weight: normal; }
pre mark { background: none; color: #f0616d; font-weight: bold; }
pre i { display: inline-block; width: 3.5em; font-style: normal; color: #6b6e80; user-select: none; }
.place, footer, ol { color: #a9acbc; }
.hint { padding: 0.7rem 1.2rem; background: #1d3330; border-left: 4px solid #4ec9a8; border-radius: 4px; }
footer { font-size: 0.9rem; }
)";

std::string excerpt_of(const FileLocation& place, const std::string& site_root) {
  const std::string source = decode_file(read_file(join_path(site_root, place.file)).value_or(""));
  std::string_view rest = source;
  std::string html = "<pre>";
  for (std::uint32_t number = 1; number <= place.line + kContextLines && (number <= place.line || !rest.empty());
       ++number) {
    const std::string_view line = take_line(rest);
    if (number == place.line) {
      html += fmt::format("<i>{}</i><b>{}</b>\n<i></i><mark>{}</mark>\n", number, entities(place.excerpt),
                          caret_line(place));
    } else if (number + kContextLines >= place.line) {
      html += fmt::format("<i>{}</i>{}\n", number, entities(line.substr(0, kMaxLineBytes)));
    }
  }
  return html + "</pre>\n";
}

std::string section_for(const Diagnostic& diagnostic, const std::string& site_root) {
  std::string html = fmt::format("<section>\n<div class=\"place\">{}</div>\n<h1>{}</h1>\n",
                                 entities(to_string(diagnostic.place)), entities(diagnostic.message));
  if (!diagnostic.place.excerpt.empty()) html += excerpt_of(diagnostic.place, site_root);
  if (!diagnostic.hint.empty())
    html += fmt::format("<p class=\"hint\"><b>Hint:</b> {}</p>\n", entities(diagnostic.hint));
  std::string calls;
  for (const CallSite& call : diagnostic.stack) {
    calls += call.place.file.empty() ? fmt::format("<li>{}</li>\n", entities(call.function))
                                     : fmt::format("<li>in <code>{}</code>, called at <code>{}</code></li>\n",
                                                   entities(call.function), entities(to_string(call.place)));
  }
  return html + (calls.empty() ? "" : "<ol>\n" + calls + "</ol>\n") + "</section>\n";
}

}  // namespace

std::string render_error_page(const Error& error, const std::string& site_root) {
  std::string html = fmt::format(
      "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" "
      "content=\"width=device-width\">\n"
      "<link rel=\"icon\" href=\"data:,\">\n<title>Error: {}</title>\n<style>{}</style>\n</head>\n<body>\n<main>\n",
      entities(error.what()), kStyle);
  for (const Diagnostic& diagnostic : error.diagnostics()) html += section_for(diagnostic, site_root);
  return html +
         "<footer>This page reloads when you save a file. In production a visitor sees none of "
         "this.</footer>\n</main>\n</body>\n</html>\n";
}

}  // namespace scl::dev
