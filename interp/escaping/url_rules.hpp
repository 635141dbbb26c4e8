// The rules for outside text in a URL. Links, redirects and outgoing requests all follow these.
#pragma once

#include <optional>

#include "interp/base/appender.hpp"
#include "interp/escaping/position.hpp"
#include "interp/vm/value.hpp"

namespace scl {

// What stands for a link that could run code.
constexpr std::string_view kNoUrl = "about:invalid";

// Where a URL's first outside text stood, if that was before its scheme and host were settled.
enum class UrlLead : std::uint8_t { None, Start, Word, Slash };

UrlLead lead_at(UrlPart part);

struct UrlPlace {
  UrlPart part;
  UrlLead lead = UrlLead::None;
  bool loads_code = false;
  std::string_view delimiters{};  // the punctuation that would end the URL where it stands
};

// Appends the text, encoded for its place, or else says why it cannot go there.
std::optional<Objection> append_to_url(Appender& out, std::string_view text, Form form, const UrlPlace& place);

// The encoding alone, for a part that is known to take any text.
void append_url_part(Appender& out, BlockText text, Form form, UrlPart part, std::string_view delimiters = {});

// Whether a whole URL is relative, http or https, by a look at its start. False only means "not known".
bool is_plainly_harmless(BlockText url);

// A whole URL, as the value of a quoted attribute.
void append_whole_url(Appender& out, BlockText url);

// A URL with outside text, for use in a header or a request. Throws an Error where a link would be refused.
std::string assemble_url(const Value& url);

// The scheme and host that the start of a URL names, as far as they go.
std::string_view origin_in(std::string_view url);

// Throws an Error for a `..` step that outside text has a part in. `encoded` says that assemble_url will be applied.
void check_no_climbing(const Value& url, bool encoded);

}  // namespace scl
