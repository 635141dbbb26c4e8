// Reading mail addresses out of a script's text, in which outside text can give one recipient and never a second.
#pragma once

#include <string>
#include <vector>

#include "interp/vm/value.hpp"

namespace scl {

struct Mailbox {
  std::string name;     // may be empty; it has no control characters
  std::string address;  // safe as it is in a header and in an SMTP command; its domain is ASCII
};

// Appends those of `a@example.com, Name <b@example.com>`. Only the author's own commas divide them. Throws an Error.
void parse_mailboxes(const Value& text, std::vector<Mailbox>& found);

}  // namespace scl
