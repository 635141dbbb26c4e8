// WCL's objects as HTML5. Outside text keeps its marks, and is escaped when the page is sent or saved.
#include "interp/base/text.hpp"
#include "interp/escaping/escaper.hpp"
#include "interp/languages/wcl/runtime.hpp"
#include "interp/languages/wcl/styles.hpp"

namespace scl::wcl {
namespace {

constexpr std::string_view kInAttributes = "&<>\"";

class Renderer {
 public:
  explicit Renderer(Heap& heap) : heap_(heap), out_(heap, 256) {}

  Value finish() {
    out_.mark_paged();
    return out_.finish(false);
  }

  void object(const Value& value) {
    heap_.deadline().check();
    switch (base_of(value)) {
      case Base::WebPage: return page(value);
      case Base::Link: return link(value);
      case Base::Image: return image(value);
      case Base::Table: return table(value);
      default: break;
    }
    open("<p", value, {});
    text(content(value));
    out_.add("</p>");
  }

  void body_content(const Value& page) {
    for (const Value& part : content(page)) {
      const std::size_t before = out_.size();
      object(part);
      if (out_.size() > before) out_.add("\n");
    }
  }

 private:
  static std::span<const Value> content(const Value& object) { return member(object, kContent).as_list().items; }
  static const Value* property(const Value& object, std::string_view name) {
    return member(object, kProperties).as_map().find(name);
  }

  // The author's markup, with a break for each line feed between elements. One inside a tag, a script, a style or a
  // comment stays, even if that began in an earlier part.
  void text(std::span<const Value> parts) {
    const bool has_lines = std::ranges::any_of(parts, [](const Value& part) { return has(part.text(), '\n'); });
    HtmlScanner scanner;
    for (const Value& part : parts) {
      std::size_t done = 0;
      // Outside text will be escaped, so it opens and closes nothing.
      const auto find_breaks = [&](std::string_view piece, bool own) {
        while (!piece.empty()) {
          const std::string_view line = piece.substr(0, std::min(piece.find('\n'), piece.size() - 1) + 1);
          piece.remove_prefix(line.size());
          if (own) scanner.feed(line);
          if (!line.ends_with('\n') || !scanner.at_rest()) continue;
          const auto at = static_cast<std::size_t>(&line.back() - part.text().data());
          out_.add_part(part, std::exchange(done, at + 1), at);
          out_.add("<br>");
        }
      };
      if (has_lines) {
        each_part(
            part, [&](std::string_view own) { find_breaks(own, true); },
            [&](std::string_view outside, const OutsideSpan& /*span*/) { find_breaks(outside, false); });
      }
      out_.add_part(part, done, part.size());
    }
  }

  void attribute(std::string_view name, const Value* value) {
    if (value == nullptr) return;
    out_.add(fmt::format(" {}=\"", name));
    add_with_references(out_, *value, kInAttributes);
    out_.add("\"");
  }

  // Ends a start tag with the properties that `fixed` does not list.
  void open(std::string_view start, const Value& object, std::initializer_list<std::string_view> fixed) {
    out_.add(start);
    TextBuilder style(heap_);
    bool styled = false;
    for (const auto& [name, value] : member(object, kProperties).as_map().entries()) {
      if (is_one_of(name.text(), fixed)) continue;
      const std::optional<Declaration> declaration = declaration_for(base_of(object), name.text(), value.text());
      if (!declaration) {
        attribute(name.text(), &value);
        continue;
      }
      if (declaration->before.empty() && !declaration->shows_value) continue;
      style.add((std::exchange(styled, true) ? ";" : "") + declaration->before);
      if (declaration->shows_value) style.add(value);
      style.add(declaration->after);
    }
    const Value declarations = style.finish();
    attribute("style", styled ? &declarations : nullptr);
    out_.add(">");
  }

  void page(const Value& value) {
    out_.add("<!DOCTYPE html>\n<html");
    attribute("lang", property(value, "lang"));
    out_.add(">\n<head>\n<meta charset=\"utf-8\">\n<title>");
    const Value* title = property(value, "title");
    add_with_references(out_, title != nullptr && title->size() > 0 ? *title : make_text(heap_, "Untitled"),
                        kInAttributes);
    open("</title>\n</head>\n<body", value, {"title", "lang"});
    out_.add("\n");
    body_content(value);
    out_.add("</body>\n</html>\n");
  }

  void link(const Value& value) {
    const Value* url = property(value, "href");
    out_.add("<a");
    attribute("href", url);
    open("", value, {"href"});
    const std::size_t before = out_.size();
    if (const Value* picture = value.as_map().find(kImage)) image(*picture);
    text(content(value));
    if (out_.size() == before && url != nullptr) add_with_references(out_, *url, kInAttributes);
    out_.add("</a>");
  }

  void image(const Value& value) {
    const Value* source = property(value, "src");
    if (source == nullptr || source->size() == 0) return;
    const Value none = empty_text();
    out_.add("<img");
    attribute("src", source);
    attribute("alt", property(value, "alt") != nullptr ? property(value, "alt") : &none);
    open("", value, {"src", "alt"});
  }

  void table(const Value& value) {
    const Value* border = property(value, "border");
    open("<table", value, {});
    for (const Value& row : content(value)) {
      out_.add("<tr>");
      for (const Value& cell : row.as_list().items) {
        out_.add(border != nullptr && draws_cells(border->text()) ? "<td style=\"border:1px solid\">" : "<td>");
        text({&cell, 1});
        out_.add("</td>");
      }
      out_.add("</tr>");
    }
    out_.add("</table>");
  }

  Heap& heap_;
  TextBuilder out_;
};

}  // namespace

Value render(Heap& heap, const Value& object) {
  Renderer renderer(heap);
  renderer.object(object);
  return renderer.finish();
}

Value render_body_content(Heap& heap, const Value& page) {
  Renderer renderer(heap);
  renderer.body_content(page);
  return renderer.finish();
}

}  // namespace scl::wcl
