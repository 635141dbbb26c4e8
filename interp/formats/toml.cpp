#include "interp/formats/toml.hpp"

#include <cmath>

#include "interp/base/encoding.hpp"
#include "interp/base/text.hpp"
#include "interp/base/toml_library.hpp"
#include "interp/formats/json.hpp"
#include "interp/vm/containers.hpp"
#include "interp/vm/decimal.hpp"
#include "interp/vm/strings.hpp"

namespace scl {
namespace {

class TomlConverter {
 public:
  TomlConverter(Heap& heap, std::string_view text, bool exact) : heap_(heap), exact_(exact) {
    for (std::size_t at = 0; at < text.size();) {
      const char32_t character = next_character(text, at);
      narrow_ += character < 0x80 ? static_cast<char>(character) : '?';
      if (character == '\n') line_starts_.push_back(narrow_.size());
    }
  }

  Value convert(const toml::node& node, std::size_t depth) const {
    if (const auto* text = node.as_string()) return make_outside(heap_, text->get());
    if (const auto* flag = node.as_boolean()) return Value::boolean(flag->get());
    if (const auto* integer = node.as_integer()) return Value::integer(integer->get());
    if (node.is_value()) {
      // A float is a number unless that would change how it reads, as for 1.10.
      const std::string_view text = as_written(node);
      const auto* real = node.as_floating_point();
      if (const auto decimal = real != nullptr && exact_ ? Decimal::parse(text) : std::nullopt)
        return Value::decimal(*decimal);
      const bool same = real != nullptr && std::isfinite(real->get()) && shortest_text(real->get()) == text;
      return same ? Value::real(real->get()) : make_outside(heap_, text);
    }
    if (depth == kMaxDataDepth) {
      fail(Fault::Data, fmt::format("the TOML is nested more than {} levels deep", kMaxDataDepth), "flatten the data");
    }
    if (const toml::table* table = node.as_table()) return convert_table(*table, depth + 1);
    Value list = make_list(heap_);
    for (const toml::node& item : *node.as_array()) push(list, convert(item, depth + 1));
    return list;
  }

 private:
  Value convert_table(const toml::table& table, std::size_t depth) const {
    std::vector<std::pair<const toml::key*, const toml::node*>> entries;
    for (const auto& [key, node] : table) entries.emplace_back(&key, &node);
    std::ranges::sort(entries, [](const auto& left, const auto& right) {
      return left.first->source().begin < right.first->source().begin;
    });
    Value map = make_map(heap_, entries.size());
    for (const auto& [key, node] : entries) map.as_map().add(make_outside(heap_, key->str()), convert(*node, depth));
    return map;
  }

  // For a float, a date or a time.
  std::string_view as_written(const toml::node& node) const {
    const toml::source_position place = node.source().begin;
    const std::string_view rest = std::string_view(narrow_).substr(line_starts_.at(place.line - 1) + place.column - 1);
    return strip(rest.substr(0, rest.find_first_of(",]}#\n")));
  }

  Heap& heap_;
  bool exact_;
  std::string narrow_;  // the text with one byte for each character, as toml++ counts columns
  std::vector<std::size_t> line_starts_{0};
};

}  // namespace

std::optional<Value> parse_toml(Heap& heap, std::string_view text, Diagnostic& problem, std::size_t first_line,
                                bool exact) {
  if (text.size() > kMaxTomlBytes || std::ranges::count(text, '.') > kMaxTomlDots) {
    fail(Fault::Data, fmt::format("TOML may have at most {} KB and {} dots", kMaxTomlBytes / 1024, kMaxTomlDots),
         "move the data to a file of JSON or YAML");
  }
  toml::table table;
  try {
    table = toml::parse(text);
  } catch (const toml::parse_error& error) {
    problem = {.message = fmt::format("TOML line {}: {}", error.source().begin.line + first_line - 1,
                                      printable(error.description())),
               .hint = "each line is key = value, with text in straight quotes"};
    return std::nullopt;
  }
  return TomlConverter(heap, text, exact).convert(table, 0);
}

}  // namespace scl
