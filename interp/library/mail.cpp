// Sending mail.
#include "interp/base/paths.hpp"
#include "interp/escaping/escaper.hpp"
#include "interp/host/host.hpp"
#include "interp/http/charsets.hpp"
#include "interp/http/media_types.hpp"
#include "interp/library/support.hpp"
#include "interp/outbound/mail_delivery.hpp"

namespace scl {
namespace {

// Null if the map lacks the entry, or has null for it.
const Value* given_entry(const Value& map, std::string_view name) {
  const Value* found = map.as_map().find(name);
  return found == nullptr || found->is_null() ? nullptr : found;
}

const Value& needed_entry(const Value& map, std::string_view name, std::string_view whole) {
  if (const Value* found = given_entry(map, name)) return *found;
  fail(fmt::format("{} has no \"{}\"", whole, name), "add it to the map, and see that it is not null");
}

Value mail_text(Call& call, const Value& value) {
  if (value.is_container())
    fail("a mail needs text here, not " + describe(value), "only \"to\", \"reply_to\" and \"attachments\" take a list");
  return escape_pages(call.heap(), call.to_text(value));
}

std::span<const Value> one_or_many(const Value* value) {
  if (value == nullptr) return {};
  return value->is_list() ? std::span<const Value>(value->as_list().items) : std::span(value, 1);
}

std::vector<Mailbox> mailboxes_in(Call& call, const Value* value) {
  std::vector<Mailbox> found;
  for (const Value& item : one_or_many(value)) parse_mailboxes(mail_text(call, item), found);
  return found;
}

Mailbox sender_of(Call& call) {
  const Settings& settings = call.host().site().settings();
  const Value* from = given_entry(call[0], "from");
  if (from == nullptr && settings.mail_from.empty()) {
    if (settings.smtp.empty()) return {"", "site@localhost"};
    fail("the mail has no sender", "give the 'mail_from' setting, or add \"from\" to the map");
  }
  const Value sender = from != nullptr ? *from : make_text(call.heap(), settings.mail_from);
  const std::vector<Mailbox> found = mailboxes_in(call, &sender);
  if (found.size() != 1) fail("a mail has exactly one sender", "put other addresses in \"reply_to\"");
  return found[0];
}

// Those of `; method=REQUEST; a="b c"` that are well formed. Each gets a line, which keeps it from being too long.
std::string type_parameters(std::string_view rest) {
  constexpr std::size_t kLongestParameter = 200;
  const auto is_plain = [](char c) { return is_ascii(c) && !is_control(c) && c != '"' && c != '\\'; };
  std::string kept;
  while (!rest.empty()) {
    std::size_t end = 0;
    for (bool quoted = false; end < rest.size() && (quoted || rest[end] != ';'); ++end) quoted ^= rest[end] == '"';
    std::string_view value = rest.substr(0, end);
    rest.remove_prefix(std::min(end + 1, rest.size()));
    const std::string name = lower(strip(take_until(value, '=')));
    value = strip(value);
    if (value.size() > 1 && value.starts_with('"') && value.ends_with('"')) value = value.substr(1, value.size() - 2);
    // A reader could take `name` for the file's, and so save it under another than the one that the page gave.
    if (end > kLongestParameter || !is_http_token(name) || name == "name" || name.starts_with("name*") ||
        !consists_of(value, is_plain) || has(value, "=?"))
      continue;
    kept += fmt::format(";\r\n {0}={1}{2}{1}", name, is_http_token(value) ? "" : "\"", value);
  }
  return kept;
}

// An upload's type is the visitor's word, so only a well-formed one is believed. Base64 cannot carry the two composite
// kinds.
std::string attachment_type(std::string_view claimed, std::string_view name) {
  constexpr std::size_t kLongestType = 200;
  const std::string type = lower(strip(take_until(claimed, ';')));
  std::string_view minor = type;
  const std::string_view major = take_until(minor, '/');
  if (type.size() > kLongestType || !is_http_token(major) || !is_http_token(minor) ||
      is_one_of(major, {"multipart", "message"}))
    return std::string(media_type_of(name));
  return type + type_parameters(claimed);
}

Attachment attachment_from(Call& call, const Value& item) {
  if (!item.is_map()) {
    const Value file = mail_text(call, item);
    const Value content = call.host().disk().read_bytes(with_path_prefix(call, kReadPath, file));
    return {std::string(base_name(file.text())), attachment_type("", file.text()), std::string(content.text())};
  }
  Attachment attachment{std::string(mail_text(call, needed_entry(item, "name", "an attachment")).text()), "",
                        std::string(mail_text(call, needed_entry(item, "content", "an attachment")).text())};
  const Value* type = given_entry(item, "type");
  attachment.type = attachment_type((type == nullptr ? empty_text() : mail_text(call, *type)).text(), attachment.name);
  return attachment;
}

std::string escaped_html(Call& call, const Value& html) {
  std::string page;
  Escaper escaper(call.heap(), page);
  escaper.write(call.to_text(html));
  escaper.finish();
  for (std::string& warning : escaper.take_warnings())
    call.host().journal().warn(call.location().place(), std::move(warning));
  return page;
}

Mail mail_from_map(Call& call) {
  const std::vector<std::string_view> keys = {"to", "subject", "text", "from", "reply_to", "html", "attachments"};
  for (const Map::Entry& entry : call.map(0).entries()) {
    const Value key = call.to_text(entry.key);
    if (std::ranges::count(keys, key.text()) > 0) continue;
    fail("a mail has no part named " + quote(key.text()),
         spelling_hint(key.text(), keys, "its parts are to, subject, text, from, reply_to, html and attachments"));
  }
  Mail mail{.from = sender_of(call)};
  mail.to = mailboxes_in(call, &needed_entry(call[0], "to", "the mail"));
  if (mail.to.empty()) fail("the mail has no recipient", "test whether the list is empty first");
  mail.reply_to = mailboxes_in(call, given_entry(call[0], "reply_to"));
  mail.subject = mail_text(call, needed_entry(call[0], "subject", "the mail")).text();
  if (std::ranges::any_of(mail.subject, is_control))
    fail(Fault::Data, "a mail's subject cannot hold control characters: " + quote(mail.subject),
         "put the lines in \"text\"");
  mail.text = mail_text(call, needed_entry(call[0], "text", "the mail")).text();
  if (const Value* html = given_entry(call[0], "html")) mail.html = escaped_html(call, *html);
  std::size_t bytes = mail.text.size();
  for (const Value& item : one_or_many(given_entry(call[0], "attachments"))) {
    Attachment& attachment = mail.attachments.emplace_back(attachment_from(call, item));
    if (wants_utf8_declared(attachment.type, attachment.content, Writer::Other)) attachment.type += "; charset=utf-8";
    bytes += attachment.content.size();
    call.heap().require(3 * bytes);  // the message holds them again, and encoded
  }
  return mail;
}

Value send_mail(Call& call) {
  Host& host = call.host();
  const Mail mail = mail_from_map(call);
  const std::string message = compose_mail(mail, Host::now());
  host.flush();
  if (const std::string& server = host.site().settings().smtp; !server.empty()) {
    submit_mail(call.heap(), server, mail, message);
  } else {
    host.journal().record(
        {.place = call.location().place(),
         .message = "there is no 'smtp' setting, so the mail was saved as " + save_mail(host.site(), message),
         .severity = Severity::Note});
  }
  return Value::null();
}

constexpr auto kMailBuiltins = std::to_array<Builtin>({
    {.name = "send_mail",
     .parameters = "message",
     .run = send_mail,
     .summary =
         "Sends a map of `to`, `subject` and `text`, and optionally `from`, `reply_to`, `html` and `attachments`.",
     .procedure = true},
});

}  // namespace

std::span<const Builtin> mail_builtins() { return kMailBuiltins; }

}  // namespace scl
