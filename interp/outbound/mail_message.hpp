// A message in the form that SMTP carries and an .eml file holds.
#pragma once

#include <cstdint>
#include <optional>

#include "interp/outbound/mailboxes.hpp"

namespace scl {

struct Attachment {
  std::string name;  // any bytes
  std::string type;  // a valid Content-Type that is not multipart or message
  std::string content;
};

struct Mail {
  Mailbox from{};
  std::vector<Mailbox> to{};
  std::vector<Mailbox> reply_to{};
  std::string subject{};  // without control characters
  std::string text{};
  std::optional<std::string> html{};
  std::vector<Attachment> attachments{};
};

// Every line ends in CRLF, has at most 998 bytes and starts with no dot. Only an address may hold more than ASCII.
std::string compose_mail(const Mail& mail, std::int64_t now);

}  // namespace scl
