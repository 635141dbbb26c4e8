#include "interp/formats/markdown/html.hpp"

#include "interp/base/url.hpp"

namespace scl::md {
namespace {

constexpr std::size_t kCheckedBytes = 65536;  // escaping multiplies a text, so a long one is checked on the way

}  // namespace

void Html::text(std::string_view text) {
  for (; !text.empty(); text.remove_prefix(std::min(text.size(), kCheckedBytes))) {
    const std::string_view part = text.substr(0, kCheckedBytes);
    if (text.size() > kCheckedBytes) check();
    out_.transcribe(part, needs_reference, [&](std::size_t at) {
      switch (part[at]) {
        case '&': markup("&amp;"); break;
        case '<': markup("&lt;"); break;
        case '>': markup("&gt;"); break;
        default: markup("&quot;");
      }
      return at + 1;
    });
  }
}

void Html::url(std::string_view url) {
  for (; !url.empty(); url.remove_prefix(std::min(url.size(), kCheckedBytes))) {
    if (url.size() > kCheckedBytes) check();
    text(percent_encode(url.substr(0, kCheckedBytes), "/:?#=&%+!*(),@;$"));
  }
}

}  // namespace scl::md
