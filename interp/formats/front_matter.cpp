#include "interp/formats/front_matter.hpp"

#include "interp/base/text.hpp"

namespace scl {

FrontMatter split_front_matter(Heap& /*heap*/, std::string_view text, bool /*trusted*/) {
  std::string_view rest = text;
  const std::string_view fence = strip(take_line(rest));
  if (fence != "---" && fence != "+++") return {{}, text};
  const std::string_view fields = rest;
  // A rule followed by prose is not front matter.
  const std::string_view first = strip(fields.substr(0, fields.find('\n')));
  if (first != fence && !has(first, ':') && !has(first, '=') && !first.starts_with('#')) return {{}, text};
  while (!rest.empty()) {
    const std::size_t length = fields.size() - rest.size();
    if (const std::string_view line = strip(take_line(rest)); line == fence || line == "...") {
      return {fields.substr(0, length), rest};
    }
  }
  return {{}, text};
}

}  // namespace scl
