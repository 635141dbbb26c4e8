#include "interp/outbound/mailboxes.hpp"

#include "interp/base/encoding.hpp"
#include "interp/base/error.hpp"
#include "interp/base/host_names.hpp"
#include "interp/base/text.hpp"

namespace scl {
namespace {

constexpr std::size_t kMaxAddressBytes = 254;
constexpr std::size_t kMaxNameBytes = 500;

[[noreturn]] void fail_mailbox(std::string_view text) {
  fail(Fault::Data, quote(text) + " is not one mail address",
       "write ada@example.com or Ada <ada@example.com>, and give several as a list");
}

bool is_dotted(std::string_view text, std::string_view punctuation) {
  return std::ranges::all_of(split(text, "."), [punctuation](std::string_view atom) {
    return consists_of(atom, [punctuation](char c) { return is_word(c) || !is_ascii(c) || has(punctuation, c); });
  });
}

// Some readers would decode `=?` even inside an address.
bool is_mail_address(std::string_view text) {
  const std::size_t sign = text.find('@');
  return sign != kNowhere && text.size() <= kMaxAddressBytes && is_utf8(text) && !has(text, "=?") &&
         is_dotted(text.substr(0, sign), "!#$%&'*+-/=?^`{|}~") && is_dotted(text.substr(sign + 1), "-");
}

std::string unquoted_name(std::string_view name) {
  if (name.size() < 2 || !name.starts_with('"') || !name.ends_with('"')) return valid_utf8(name);
  std::string plain;
  for (std::size_t at = 1; at + 1 < name.size(); ++at) {
    if (name[at] == '\\' && at + 2 < name.size()) ++at;
    plain += name[at];
  }
  return valid_utf8(plain);
}

// `own` is the same text with its outside parts blanked out.
Mailbox parse_mailbox(std::string_view text, std::string_view own) {
  const bool own_bracket = has(own, '<');
  const std::size_t bracket = (own_bracket ? own : text).rfind('<');
  Mailbox mailbox{"", std::string(strip(text))};
  if (bracket != kNowhere) {
    const std::string_view name = strip(text.substr(0, bracket));
    const std::string_view rest = strip(text.substr(bracket + 1));
    if (!rest.ends_with('>') || (!own_bracket && name.find_first_of("@<") != kNowhere)) fail_mailbox(text);
    mailbox = {unquoted_name(name), std::string(strip(rest.substr(0, rest.size() - 1)))};
  }
  if (!is_mail_address(mailbox.address)) fail_mailbox(text);
  const std::size_t domain = mailbox.address.find('@') + 1;
  mailbox.address.replace(domain, kNowhere, ascii_host(mailbox.address.substr(domain)).value_or(""));
  if (!is_mail_address(mailbox.address)) fail_mailbox(text);
  if (mailbox.name.size() > kMaxNameBytes)
    fail(Fault::Data, fmt::format("the name {} has more than {} bytes", quote(mailbox.name), kMaxNameBytes),
         "shorten it");
  return mailbox;
}

}  // namespace

void parse_mailboxes(const Value& text, std::vector<Mailbox>& found) {
  const std::string_view all = text.text();
  if (std::ranges::any_of(all, is_control))
    fail(Fault::Data, "a mail address cannot hold control characters: " + quote(all), "test it with matches() first");
  std::string own(all);
  for (const OutsideSpan& span : text.spans()) std::fill(&own[span.begin], &own[span.end], '_');
  const std::size_t last_bracket = own.rfind('<');
  std::size_t begin = 0;
  bool quoted = false;
  for (std::size_t at = 0; at < own.size(); ++at) {
    if (own[at] == '"' && (at == 0 || own[at - 1] != '\\')) quoted = !quoted;
    if (own[at] != ',' || quoted) continue;
    const std::string_view piece = all.substr(begin, at - begin);
    const std::string_view own_piece = std::string_view(own).substr(begin, at - begin);
    if (!has(piece, '@')) continue;  // the comma is in a name
    // In `$last . ", " . $first . " <..."`, a visitor must not turn the last name into a recipient.
    if (last_bracket != kNowhere && last_bracket > at && own_piece.find_first_of("@<") == kNowhere) fail_mailbox(all);
    found.push_back(parse_mailbox(piece, own_piece));
    begin = at + 1;
  }
  found.push_back(parse_mailbox(all.substr(begin), std::string_view(own).substr(begin)));
}

}  // namespace scl
