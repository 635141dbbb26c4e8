// Plain text as people type it, turned into HTML.
#include <span>

#include "interp/base/text.hpp"
#include "interp/escaping/escapes.hpp"
#include "interp/formats/fragments.hpp"

namespace scl {
namespace {

using Lines = std::span<const std::string_view>;

// The length of the web address that the text starts with, leaving out the sentence's own punctuation.
std::size_t address_length(std::string_view text) {
  const std::size_t scheme = text.starts_with("https://") ? 8 : 7;
  if (scheme == 7 && !text.starts_with("http://")) return 0;
  std::string_view address =
      text.substr(0, skip_while(text, 0, [](char c) { return !is_control(c) && !has(" <>\"", c); }));
  const bool has_opener = has(address, '(');
  while (has(".,;:!?'", address.back()) || (address.back() == ')' && !has_opener)) address.remove_suffix(1);
  return address.size() > scheme ? address.size() : 0;
}

void append_linked(std::string& html, std::string_view text) {
  std::size_t done = 0;
  for (std::size_t at = text.find("http"); at != kNowhere; at = text.find("http", std::max(done, at + 1))) {
    const std::size_t length = address_length(text.substr(at));
    if (length == 0) continue;
    const std::string address = entities(text.substr(at, length));
    append_entities(html, text.substr(done, at - done));
    html.append("<a href=\"").append(address).append("\">").append(address).append("</a>");
    done = at + length;
  }
  append_entities(html, text.substr(done));
}

struct Item {
  std::string_view list;  // "ul", "ol", or empty if the line is no item
  std::string_view text;
};

Item item_of(std::string_view line) {
  line = strip(line);
  const std::size_t digits = skip_while(line, 0, is_digit);
  if (line.size() < digits + 3 || line[digits + 1] != ' ' || digits > 3 ||
      !has(digits > 0 ? ".)" : "-*+", line[digits])) {
    return {{}, line};
  }
  return {digits > 0 ? "ol" : "ul", strip(line.substr(digits + 2))};
}

void append_element(std::string& html, std::string_view tag, Lines lines) {
  html.append("<").append(tag).append(">");
  for (const std::string_view& line : lines) {
    if (&line != lines.data()) html += '\n';
    append_linked(html, tag == "pre" ? line : strip(line));
  }
  html.append("</").append(tag).append(">\n");
}

void append_list(std::string& html, Lines lines) {
  std::string_view open;
  for (const std::string_view line : lines) {
    const Item item = item_of(line);
    if (item.list.empty()) {
      html += '\n';
    } else {
      if (!open.empty()) html += "</li>\n";
      if (!open.empty() && open != item.list) html.append("</").append(open).append(">\n");
      if (open != item.list) html.append("<").append(item.list).append(">\n");
      open = item.list;
      html += "<li>";
    }
    append_linked(html, item.text);
  }
  html.append("</li>\n</").append(open).append(">\n");
}

void append_block(std::string& html, Lines lines) {
  if (lines.empty()) return;
  if (const std::string_view rule = lines.size() > 1 ? strip(lines[1]) : "";
      rule.size() >= 3 && has("=-", rule[0]) && rule.find_first_not_of(rule[0]) == kNowhere) {
    append_element(html, rule[0] == '=' ? "h2" : "h3", lines.first(1));
    lines = lines.subspan(2);
  }
  const auto first_item =
      std::ranges::find_if(lines, [](std::string_view line) { return !item_of(line).list.empty(); });
  const Lines prose(lines.begin(), first_item);
  const bool indented = std::ranges::all_of(
      prose, [](std::string_view line) { return line.starts_with("    ") || line.starts_with('\t'); });
  if (!prose.empty()) append_element(html, indented ? "pre" : "p", prose);
  if (first_item != lines.end()) append_list(html, {first_item, lines.end()});
}

}  // namespace

std::string plain_text_to_html(std::string_view text) {
  std::string html;
  std::vector<std::string_view> block;
  while (!text.empty()) {
    if (const std::string_view line = take_line(text); strip(line).empty()) {
      append_block(html, block);
      block.clear();
    } else {
      block.push_back(line);
    }
  }
  append_block(html, block);
  return html;
}

}  // namespace scl
