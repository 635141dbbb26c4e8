// Hands a message to the site's SMTP server, through libcurl, or saves it where the site has none.
#pragma once

#include "interp/outbound/mail_message.hpp"
#include "interp/site/site.hpp"
#include "interp/vm/heap.hpp"

namespace scl {

// Returns once the server has taken the message for every recipient. An Error never shows the password.
void submit_mail(const Heap& heap, const std::string& server_url, const Mail& mail, std::string_view message);

// Writes a new file in data/outbox, which only its owner can read, and returns its name from the site's root.
std::string save_mail(const Site& site, std::string_view message);

}  // namespace scl
