#include "interp/formats/fragments.hpp"

#include "interp/base/error.hpp"
#include "interp/base/paths.hpp"
#include "interp/base/text.hpp"
#include "interp/escaping/escapes.hpp"
#include "interp/formats/csv.hpp"
#include "interp/formats/markdown.hpp"

namespace scl {
namespace {

std::string csv_to_html(const Heap& heap, std::string_view text, bool is_tsv, std::vector<Diagnostic>& doubts) {
  std::string html = "<table>\n";
  const auto add_row = [&](const CsvRow& cells, std::string_view tag) {
    html += "<tr>";
    for (const std::string& cell : cells) {
      html.append("<").append(tag).append(">").append(entities(cell)).append("</").append(tag).append(">");
    }
    html += "</tr>\n";
    // Short rows under a wide header multiply a small file.
    if (html.size() > kMaxFragmentBytes) fail("this CSV is too large to show as a table", "read it with from_csv()");
    heap.require(html.size());
    heap.deadline().check();
  };
  CsvReader reader(text, {.separator = is_tsv && has(text, '\t') ? std::optional('\t') : std::nullopt, .trim = false});
  for (Diagnostic doubt : reader.doubts()) {
    doubt.hint.insert(0, "an inserted file takes no options, so change the file or read it in the script: ");
    doubts.push_back(std::move(doubt));
  }
  html += "<thead>\n";
  if (!reader.header().empty()) add_row(reader.header(), "th");
  html += "</thead>\n<tbody>\n";
  for (CsvRow row; reader.next(row);) add_row(row, "td");
  return html + "</tbody>\n</table>\n";
}

}  // namespace

void fail_large_fragment() {
  fail(
      fmt::format("this is too large to convert: it would make more than {} MB of HTML", kMaxFragmentBytes / kMegabyte),
      "split it into smaller files");
}

std::optional<std::string> convert_to_fragment(Heap& heap, std::string_view file_name, std::string_view text,
                                               bool trusted, std::vector<Diagnostic>& doubts) {
  const std::string extension = extension_of(file_name);
  if (extension == "txt" || extension == "g") return plain_text_to_html(text);
  if (extension == "md" || extension == "markdown") return markdown_to_html(heap, text, {.trusted = trusted});
  if (extension == "csv" || extension == "tsv") return csv_to_html(heap, text, extension == "tsv", doubts);
  return highlight(heap, extension, text);
}

}  // namespace scl
