// What XML needs beyond HTML, so that a document stays well formed and a parser reads back the same text.
#pragma once

#include <string>

#include "interp/base/appender.hpp"

namespace scl {

// Whether the text may have a character that XML cannot hold, or that a parser would change.
bool needs_care_in_xml(BlockText text, bool in_attribute);

// XML has no way to write most control characters, U+FFFE or U+FFFF. They become U+FFFD.
std::string with_xml_characters(std::string_view text);

// Text inside a CDATA section. One that could end it, or be taken for markup, is written between two sections.
void append_in_cdata(Appender& out, std::string_view text, bool is_markup);

// An HTML fragment that we generated, with its empty elements closed and a value for each attribute. One with a
// script, or with other markup that only an author writes, is left as it is.
void append_as_xhtml(Appender& out, std::string_view html);

// Whether XML that was escaped by itself has a handler, a link or a script that would be live inside SVG or XHTML.
bool counts_on_being_plain(std::string_view xml);

}  // namespace scl
