// WCL's objects as HTML5. Outside text keeps its marks, and is escaped when the page is sent or saved.
#include "interp/base/text.hpp"
#include "interp/escaping/escaper.hpp"
#include "interp/languages/wcl/runtime.hpp"

namespace scl::wcl {
namespace {

constexpr std::string_view kInAttributes = "&<>\"";

// A property as a style declaration: the text before its value, whether the value is shown, and the text after.
struct Declaration {
  std::string before;
  bool shows_value = true;
  std::string after{};
};

std::optional<Declaration> declaration_for(Base base, std::string_view name, std::string_view value) {
  constexpr std::array<std::string_view, 7> kSizes = {"x-small", "small",    "medium",   "large",
                                                      "x-large", "xx-large", "xxx-large"};
  const std::string unit = consists_of(value, is_digit) ? "px" : "";
  if (name == "color") return Declaration{"color:"};
  if (name == "bgcolor") return Declaration{"background-color:"};
  if (name == "face") return Declaration{"font-family:"};
  if (name == "style") return Declaration{""};
  if (name == "border") return Declaration{"border:", true, unit + " solid"};
  if ((name == "width" || name == "height") && base != Base::Image)
    return Declaration{std::string(name) + ":", true, unit};
  if (name == "size") {
    if (value.size() != 1 || value[0] < '1' || value[0] > '7') return Declaration{"font-size:", true, unit};
    return Declaration{"font-size:" + std::string(kSizes[static_cast<std::size_t>(value[0] - '1')]), false};
  }
  if (name != "align") return std::nullopt;
  if (base != Base::Image && base != Base::Table) return Declaration{"text-align:"};
  if (value == "left" || value == "right") return Declaration{"float:"};
  return base == Base::Image ? Declaration{"vertical-align:"} : Declaration{"margin:auto", false};
}

class Renderer {
 public:
  explicit Renderer(Heap& heap) : heap_(heap), out_(heap, 256) {}

  Value finish() {
    out_.mark_paged();
    return out_.finish(false);
  }

  void object(const Value& value) {
    heap_.check_time();
    switch (base_of(value)) {
      case Base::WebPage: return page(value);
      case Base::Link: return link(value);
      case Base::Image: return image(value);
      case Base::Table: return table(value);
      default: break;
    }
    open("<p", value, {});
    for (const Value& part : content(value)) text(part);
    out_.add("</p>");
  }

 private:
  static std::span<const Value> content(const Value& object) { return member(object, kContent).as_list().items; }
  static const Value* property(const Value& object, std::string_view name) {
    return member(object, kProperties).as_map().find(name);
  }

  // The author's markup, with each line feed as a break.
  void text(const Value& value) {
    std::size_t done = 0;
    for (std::size_t at = value.text().find('\n'); at != kNowhere; at = value.text().find('\n', done)) {
      out_.add_part(value, std::exchange(done, at + 1), at);
      out_.add("<br>");
    }
    out_.add_part(value, done, value.size());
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
    for (const Value& part : content(value)) {
      const std::size_t before = out_.size();
      object(part);
      if (out_.size() > before) out_.add("\n");
    }
    out_.add("</body>\n</html>\n");
  }

  void link(const Value& value) {
    const Value* url = property(value, "href");
    out_.add("<a");
    attribute("href", url);
    open("", value, {"href"});
    const std::size_t before = out_.size();
    if (const Value* picture = value.as_map().find(kImage)) image(*picture);
    for (const Value& part : content(value)) text(part);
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
        out_.add(border != nullptr && border->text() != "0" ? "<td style=\"border:1px solid\">" : "<td>");
        text(cell);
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

}  // namespace scl::wcl
