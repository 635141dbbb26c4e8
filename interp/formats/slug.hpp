// A title as a part of a URL.
#pragma once

#include <string>
#include <string_view>

namespace scl {

// The words in lower case, joined by hyphens. Latin letters lose their accents, and other scripts' letters stay whole.
std::string make_slug(std::string_view text);

}  // namespace scl
