// How outside text is written in each part of a URL.
#pragma once

#include "interp/base/appender.hpp"
#include "interp/escaping/url_scanner.hpp"
#include "interp/vm/value.hpp"

namespace scl {

// `delimiters` is the punctuation that would end the URL where it stands.
void append_url_part(Appender& out, BlockText text, Form form, UrlPart part, std::string_view delimiters = {});

// Whether a whole URL is relative, http or https, by a look at its start. False only means "not known".
bool is_plainly_harmless(BlockText url);

// A whole URL, as the value of a quoted attribute.
void append_whole_url(Appender& out, BlockText url);

}  // namespace scl
