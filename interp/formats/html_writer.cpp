#include "interp/formats/html_writer.hpp"

#include <set>

#include "interp/base/error.hpp"
#include "interp/base/text.hpp"
#include "interp/base/url.hpp"
#include "interp/escaping/attributes.hpp"
#include "interp/escaping/escapes.hpp"
#include "interp/escaping/marked_text.hpp"
#include "interp/escaping/style_rules.hpp"
#include "interp/escaping/url_rules.hpp"
#include "interp/formats/html_tree.hpp"
#include "interp/formats/html_vocabulary.hpp"
#include "interp/vm/containers.hpp"

namespace scl {
namespace {

// Empty if the element has none.
std::string_view attribute_of(const Value& element, std::string_view name) {
  const Value* attributes = node_member(element, "attrs");
  const Value* value = attributes != nullptr && attributes->is_map() ? attributes->as_map().find(name) : nullptr;
  return value != nullptr && value->is_text() ? value->text() : "";
}

std::span<const Value> children_of(const Value& element) {
  const Value* children = node_member(element, "children");
  if (children == nullptr) return {};
  if (!children->is_list()) fail("\"children\" must be an array, not " + describe(*children));
  return children->as_list().items;
}

// The start of a data: URL for a picture that holds no script; empty for any other URL.
std::string_view picture_prefix(std::string_view url) {
  for (const std::string_view prefix : {"data:image/png;base64,", "data:image/jpeg;base64,", "data:image/gif;base64,",
                                        "data:image/webp;base64,", "data:image/avif;base64,"}) {
    if (url.starts_with(prefix)) return prefix;
  }
  return {};
}

class TreeWriter {
 public:
  TreeWriter(Heap& heap, const Dialect& dialect, bool whole_page, bool keeps_styles)
      : heap_(heap), dialect_(dialect), out_(heap), whole_page_(whole_page), keeps_styles_(keeps_styles) {}

  GeneratedHtml finish() {
    std::string names;
    for (const std::string& name : left_out_) names += (names.empty() ? "" : ", ") + name;
    out_.mark_paged();
    return {out_.finish(false), std::move(names)};
  }

  void node(const Value& source, bool raw_text, std::size_t depth) {
    check_tree_depth(heap_, depth);
    const Value* tag = node_member(source, "tag");
    if (tag == nullptr || !tag->is_text()) fail("an HTML node needs a \"tag\"", "use \"#text\" for text");
    if (tag->text() == "#text") {
      const Value* text = node_member(source, "text");
      if (text != nullptr) add_with_references(out_, to_text(heap_, dialect_, *text), raw_text ? "" : "&<>");
      return;
    }
    const std::string name = lower(tag->text());
    if (tag->has_outside() && !is_harmless(name, source)) return other_element(name, source, depth);
    out_.add(name == "html" ? "<!DOCTYPE html><" : "<");
    out_.add(tag->text());
    attributes(name, source);
    out_.add(">");
    if (is_void_element(name)) return;
    for (const Value& child : children_of(source)) node(child, name == "script" || name == "style", depth + 1);
    out_.add(fmt::format("</{}>", tag->text()));
  }

 private:
  static bool is_harmless(std::string_view name, const Value& element) {
    if (name == "link") return is_harmless_relation(lower(attribute_of(element, "rel")));
    if (name != "meta") return is_harmless_element(name);
    return !equals_ignoring_case(strip(attribute_of(element, "name")), "referrer") &&
           is_one_of(lower(attribute_of(element, "http-equiv")),
                     {"", "content-type", "content-language", "x-ua-compatible"});
  }

  void leave_out(std::string_view name, bool is_element) {
    constexpr std::size_t kMostNamed = 12;
    if (!whole_page_ && (is_element ? name == "script" : name.starts_with("on"))) {
      fail(fmt::format("outside text cannot name the element or attribute {}", quote(name)),
           "remove it from the tree, or use raw() on HTML that you trust before parsing it");
    }
    const std::string shown = printable(name.substr(0, 40));
    if (left_out_.size() < kMostNamed) left_out_.insert(is_element ? "<" + shown + ">" : shown);
  }

  // An element that outside text names, and that cannot be written as it is. An unknown one gives way to its content.
  void other_element(const std::string& name, const Value& element, std::size_t depth) {
    if (keeps_styles_ && name == "style") return style_sheet(element);
    if (keeps_styles_ && name == "link" && equals_ignoring_case(strip(attribute_of(element, "rel")), "stylesheet"))
      return link_to_style_sheet(element);
    leave_out(name, true);
    if (hides_its_content(name)) return;
    for (const Value& child : children_of(element)) node(child, false, depth + 1);
  }

  static std::string escaped_attribute(std::string_view name, std::string_view value) {
    std::string escaped;
    append_references(escaped, value, "&<>\"");
    return value.empty() ? "" : fmt::format(" {}=\"{}\"", name, escaped);
  }

  // The escaper would refuse both of these, so they reach it as finished markup. With no `<` in it, a style sheet can
  // neither end its element nor, inside SVG, begin another.
  void style_sheet(const Value& element) {
    std::string markup = "<style" + escaped_attribute("media", attribute_of(element, "media")) + ">";
    for (const Value& child : children_of(element)) {
      const Value* text = node_member(child, "text");
      if (text == nullptr || !text->is_text()) continue;
      for (const char c : text->text()) markup += c == '<' ? std::string_view("\\3c ") : std::string_view(&c, 1);
    }
    out_.add_outside(markup + "</style>", Form::Markup);
  }

  void link_to_style_sheet(const Value& element) {
    const std::string url = percent_encode(strip(attribute_of(element, "href")), kUrlPunctuation);
    if (!is_plainly_harmless(std::string_view(url))) return leave_out("link", true);
    out_.add_outside("<link rel=\"stylesheet\"" + escaped_attribute("href", url) +
                         escaped_attribute("media", attribute_of(element, "media")) + ">",
                     Form::Markup);
  }

  void attributes(std::string_view tag, const Value& element) {
    const Value* map = node_member(element, "attrs");
    if (map == nullptr) return;
    if (!map->is_map()) fail("\"attrs\" must be a map, not " + describe(*map));
    for (const auto& [key, given] : map->as_map().entries()) {
      const Value name = to_text(heap_, dialect_, key);
      const Value value = to_text(heap_, dialect_, given);
      const bool is_style = name.text() == "style" && (keeps_styles_ || !value.has_outside());
      if (name.has_outside() && !is_style && !is_harmless_attribute(name.text())) {
        leave_out(name.text(), false);
        continue;
      }
      out_.add(fmt::format(" {}=\"", name.text()));
      if (const std::string_view correct = encoding_claim(tag, element, name.text(), value.text()); !correct.empty()) {
        out_.add(correct);
      } else if (name.has_outside() && is_all_outside(value)) {
        parsed_value(content_of(tag, name.text(), false), value.text());
      } else {
        add_with_references(out_, value, "&\"");
      }
      out_.add("\"");
    }
  }

  // What a <meta> must say in place of the encoding that the page once had; empty if this attribute is no such claim.
  static std::string_view encoding_claim(std::string_view tag, const Value& element, std::string_view name,
                                         std::string_view value) {
    if (tag != "meta" || has(lower(value), "utf-8")) return {};
    if (name == "charset") return "utf-8";
    const bool is_type = name == "content" && equals_ignoring_case(attribute_of(element, "http-equiv"), "content-type");
    return is_type ? "text/html; charset=utf-8" : "";
  }

  // The escaper takes a piece of outside text for one value. So a list is written as its values, with our punctuation.
  void parsed_value(Content content, std::string_view value) {
    switch (content) {
      case Content::Style: return declarations(value);
      case Content::Srcset: return picture_choices(value);
      case Content::Url:
      case Content::CodeUrl: return url(strip(value));
      default: out_.add_outside(value);
    }
  }

  void url(std::string_view value) {
    const std::string_view prefix = picture_prefix(value);
    out_.add(prefix);
    out_.add_outside(value.substr(prefix.size()));
  }

  void declarations(std::string_view style) {
    std::string_view separator;
    for (std::string_view value : split(style, ";")) {
      const std::string_view property = strip(take_until(value, ':'));
      if (property.empty()) continue;
      if (!consists_of(property, [](char c) { return is_word(c) || c == '-'; }) || !is_style_value(strip(value))) {
        leave_out("a part of a style", false);
        continue;
      }
      out_.add(fmt::format("{}{}:", std::exchange(separator, ";"), property));
      out_.add_outside(strip(value));
    }
  }

  // A URL here may hold commas, so only white space or a final comma ends it.
  void picture_choices(std::string_view rest) {
    for (std::string_view separator; !(rest = strip(rest)).empty();) {
      std::string_view address = rest.substr(0, skip_while(rest, 0, [](char c) { return !is_space(c); }));
      rest.remove_prefix(address.size());
      const std::string_view size = address.ends_with(',') ? "" : strip(take_until(rest, ','));
      while (address.ends_with(',')) address.remove_suffix(1);
      const bool is_sound = size.empty() || (has("wx", size.back()) && parse_decimal(size.substr(0, size.size() - 1)));
      if (address.empty() || !is_sound) continue;
      out_.add(std::exchange(separator, ", "));
      out_.add_outside(address);
      if (size.empty()) continue;
      out_.add(" ");
      out_.add_outside(size);
    }
  }

  Heap& heap_;
  const Dialect& dialect_;
  TextBuilder out_;
  bool whole_page_;
  bool keeps_styles_;
  std::set<std::string> left_out_;
};

}  // namespace

GeneratedHtml generate_html(Heap& heap, const Dialect& dialect, const Value& node, bool served) {
  const Value* tag = node_member(node, "tag");
  const bool whole_page = tag != nullptr && tag->is_text() && equals_ignoring_case(tag->text(), "html");
  TreeWriter writer(heap, dialect, whole_page, whole_page && !served);
  writer.node(node, false, 0);
  return writer.finish();
}

}  // namespace scl
