#include "interp/outbound/mail_message.hpp"

#include <fmt/core.h>

#include "interp/base/encoding.hpp"
#include "interp/base/text.hpp"
#include "interp/base/url.hpp"
#include "interp/formats/dates.hpp"
#include "interp/site/base64.hpp"
#include "interp/site/sealing.hpp"

namespace scl {
namespace {

constexpr std::size_t kLineBytes = 76;
constexpr std::size_t kLongestLineBytes = 998;

bool is_plain_header_text(std::string_view text) { return std::ranges::all_of(text, is_ascii) && !has(text, "=?"); }

std::string encoded_word(std::string_view text) { return fmt::format("=?utf-8?b?{}?=", encode_base64(text)); }

std::string subject_header(std::string_view subject) {
  std::string header = "Subject:";
  const std::vector<std::string_view> words = split(subject, " ");
  const auto fits = [](std::string_view word) { return !word.empty() && word.size() < kLineBytes - 8; };
  if (is_plain_header_text(subject) && std::ranges::all_of(words, fits)) {
    for (std::size_t line_start = 0; const std::string_view word : words) {
      if (header.size() - line_start + word.size() >= kLineBytes) line_start = header.append("\r\n").size();
      header.append(" ").append(word);
    }
    return header + "\r\n";
  }
  constexpr std::size_t kWordBytes = 36;  // and the rest of a character
  for (std::size_t at = 0, begin = 0; at < subject.size(); begin = at) {
    while (at < subject.size() && at - begin < kWordBytes) next_character(subject, at);
    header.append(begin == 0 ? " " : "\r\n ").append(encoded_word(subject.substr(begin, at - begin)));
  }
  return header + "\r\n";
}

// A name stays one encoded word whatever its length, as some readers put a space between two.
std::string address_header(std::string_view name, std::span<const Mailbox> mailboxes) {
  std::string header;
  for (const Mailbox& one : mailboxes) {
    header += header.empty() ? fmt::format("{}: ", name) : ",\r\n ";
    if (one.name.empty()) {
      header += one.address;
    } else if (is_plain_header_text(one.name) && one.name.find_first_of("\"\\") == kNowhere) {
      header += fmt::format("\"{}\" <{}>", one.name, one.address);
    } else {
      header += fmt::format("{} <{}>", encoded_word(one.name), one.address);
    }
  }
  return header.empty() ? header : header + "\r\n";
}

void append_quoted_printable(std::string& out, std::string_view line) {
  std::size_t column = 0;
  for (std::size_t at = 0; at < line.size(); ++at) {
    if (column + 3 >= kLineBytes) {
      out += "=\r\n";
      column = 0;
    }
    const char c = line[at];
    const bool escaped =
        !is_ascii(c) || is_control(c) || c == '=' || (c == '.' && column == 0) || (c == ' ' && at + 1 == line.size());
    out += escaped ? fmt::format("={:02X}", static_cast<unsigned char>(c)) : std::string(1, c);
    column += escaped ? 3 : 1;
  }
}

// A text that can travel as it is does so, and is then easy to read in a saved message.
std::string text_part(std::string_view subtype, std::string_view bytes) {
  const std::string text = valid_utf8(bytes);
  std::vector<std::string_view> lines;
  for (std::string_view rest = text; !rest.empty();) lines.push_back(take_line(rest));
  const bool ended = text.empty() || text.ends_with('\n');
  const bool plain =
      ended && std::ranges::all_of(lines, [](std::string_view line) {
        return line.size() <= kLongestLineBytes && !line.starts_with('.') &&
               std::ranges::all_of(line, [](char c) { return is_ascii(c) && (!is_control(c) || c == '\t'); });
      });
  std::string part = fmt::format("Content-Type: text/{}; charset=utf-8\r\nContent-Transfer-Encoding: {}\r\n\r\n",
                                 subtype, plain ? "7bit" : "quoted-printable");
  for (const std::string_view& line : lines) {
    if (plain) part += line;
    if (!plain) append_quoted_printable(part, line);
    part += ended || &line != &lines.back() ? "\r\n" : "=\r\n";
  }
  return part;
}

// A name that is long or not plain goes in numbered pieces.
std::string file_name_parameter(std::string_view bytes) {
  constexpr std::size_t kPieceBytes = 50;
  std::string name = valid_utf8(bytes);
  std::ranges::replace_if(name, [](char c) { return is_control(c) || has("/\\", c); }, '_');
  if (is_plain_header_text(name) && !has(name, '"') && name.size() <= kPieceBytes)
    return fmt::format(";\r\n filename=\"{}\"", name);
  std::string parameter;
  for (std::size_t at = 0, number = 0; at < name.size(); ++number) {
    std::string piece = number == 0 ? "utf-8''" : "";
    for (std::size_t begin = at; at < name.size() && piece.size() < kPieceBytes; begin = at) {
      next_character(name, at);
      piece += percent_encode(std::string_view(name).substr(begin, at - begin));
    }
    parameter += fmt::format(";\r\n filename*{}*={}", number, piece);
  }
  return parameter;
}

std::string attachment_part(const Attachment& attachment) {
  std::string part =
      fmt::format("Content-Type: {}\r\nContent-Transfer-Encoding: base64\r\nContent-Disposition: attachment{}\r\n\r\n",
                  attachment.type, file_name_parameter(attachment.name));
  const std::string digits = encode_base64(attachment.content);
  for (std::size_t at = 0; at < digits.size(); at += kLineBytes) part.append(digits, at, kLineBytes).append("\r\n");
  return part;
}

std::string multipart(std::string_view subtype, const std::vector<std::string>& parts) {
  const std::string boundary = "=_" + random_token();
  std::string whole = fmt::format("Content-Type: multipart/{};\r\n boundary=\"{}\"\r\n", subtype, boundary);
  for (const std::string& part : parts) whole.append("\r\n--").append(boundary).append("\r\n").append(part);
  return whole.append("\r\n--").append(boundary).append("--\r\n");
}

}  // namespace

std::string compose_mail(const Mail& mail, std::int64_t now) {
  std::string body = text_part("plain", mail.text);
  if (mail.html) body = multipart("alternative", {body, text_part("html", *mail.html)});
  if (!mail.attachments.empty()) {
    std::vector<std::string> parts = {std::move(body)};
    for (const Attachment& attachment : mail.attachments) parts.push_back(attachment_part(attachment));
    body = multipart("mixed", parts);
  }
  const std::string_view domain = std::string_view(mail.from.address).substr(mail.from.address.find('@'));
  return fmt::format("Date: {}\r\n{}{}{}{}Message-ID: <{}{}>\r\nMIME-Version: 1.0\r\n{}",
                     format_date(now, "%a, %d %b %Y %H:%M:%S +0000"), address_header("From", {&mail.from, 1}),
                     address_header("To", mail.to), address_header("Reply-To", mail.reply_to),
                     subject_header(valid_utf8(mail.subject)), random_token().substr(0, 22), domain, body);
}

}  // namespace scl
