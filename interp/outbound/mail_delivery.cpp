#include "interp/outbound/mail_delivery.hpp"

#include <chrono>

#include "interp/base/draft.hpp"
#include "interp/base/host_names.hpp"
#include "interp/base/paths.hpp"
#include "interp/formats/dates.hpp"
#include "interp/outbound/libcurl.hpp"
#include "interp/site/sealing.hpp"

namespace scl {
namespace {

constexpr int kMailTimeoutMs = 30000;
constexpr std::string_view kWithoutTls = "?tls=off";

// libcurl takes the strongest way to log in that the server offers, and tries no other. A server often offers ways that
// need what we lack, such as a Kerberos ticket, or that work for none of its accounts. Under TLS the plain ones are
// safe.
constexpr const char* kPlainLogins = "AUTH=PLAIN;AUTH=LOGIN";
constexpr const char* kPasswordLogins = "AUTH=PLAIN;AUTH=LOGIN;AUTH=CRAM-MD5;AUTH=DIGEST-MD5;AUTH=NTLM";

struct Channel {
  CURLU* url;
  bool tls;
  const char* logins;  // null if the URL chooses
  Trust trust = Trust::Bundle;
};

struct Submission {
  std::string_view unsent;
  std::string refusal{};  // the server's last reply of that kind, with its lines joined
  bool refusal_goes_on = false;
  std::array<char, CURL_ERROR_SIZE> detail{};
};

std::size_t give_message(char* bytes, std::size_t size, std::size_t count, void* context) {
  std::string_view& unsent = static_cast<Submission*>(context)->unsent;
  const std::size_t given = unsent.copy(bytes, size * count);
  unsent.remove_prefix(given);
  return given;
}

std::size_t note_reply(char* bytes, std::size_t /*one*/, std::size_t count, void* context) {
  constexpr std::size_t kCodeBytes = 4;  // "550-" on a line that another follows, and "550 " on the last
  constexpr std::size_t kMostRefusalBytes = 1000;
  Submission& submission = *static_cast<Submission*>(context);
  const std::string_view line(bytes, count);
  if (count < kCodeBytes || !has("45", line[0])) return count;
  std::string& refusal = submission.refusal;
  if (!std::exchange(submission.refusal_goes_on, line[3] == '-')) refusal = line.substr(0, 3);
  if (const std::string_view words = strip(line.substr(kCodeBytes)); !words.empty()) refusal.append(" ").append(words);
  refusal.resize(std::min(refusal.size(), kMostRefusalBytes));
  return count;
}

// libcurl refuses some characters in a user or a password, and takes what follows a semicolon for its own options. Only
// a final `;AUTH=...` is one.
std::string with_encoded_login(std::string url) {
  const std::size_t begin = url.find("//") + 2;
  const std::size_t sign = url.substr(0, url.find_first_of("/?#", begin)).rfind('@');
  if (sign == kNowhere) return url;
  const std::string login = url.substr(begin, std::min(sign, upper(url).find(";AUTH=")) - begin);
  return url.replace(begin, login.size(), percent_encode(login, "%:"));
}

CURLcode converse(const Heap& heap, const Channel& channel, const Mail& mail, Submission& submission) {
  curl_slist* recipients = nullptr;
  CURL* handle = curl().curl_easy_init();
  const Finally release([&] {
    curl().curl_easy_cleanup(handle);
    curl().curl_slist_free_all(recipients);
  });
  for (const Mailbox& one : mail.to) recipients = curl().curl_slist_append(recipients, one.address.c_str());
  const auto set = [handle](CURLoption option, auto value) { curl().curl_easy_setopt(handle, option, value); };
  const long timeout_ms = heap.deadline().remaining_ms(kMailTimeoutMs) + 10L;
  set(CURLOPT_CURLU, channel.url);
  if (channel.logins != nullptr) set(CURLOPT_LOGIN_OPTIONS, channel.logins);
  set(CURLOPT_NOSIGNAL, 1L);
  set(CURLOPT_QUICK_EXIT, 1L);
  set(CURLOPT_PROXY, "");
  // On a kept connection that has closed, libcurl would send the message again.
  set(CURLOPT_FORBID_REUSE, 1L);
  set(CURLOPT_TIMEOUT_MS, timeout_ms);
  set(CURLOPT_SERVER_RESPONSE_TIMEOUT, timeout_ms / 1000 + 1);  // the only limit on the wait after QUIT
  set(CURLOPT_USE_SSL, static_cast<long>(channel.tls ? CURLUSESSL_ALL : CURLUSESSL_NONE));
  choose_trust(handle, channel.trust);
  set(CURLOPT_MAIL_FROM, mail.from.address.c_str());
  set(CURLOPT_MAIL_RCPT, recipients);
  set(CURLOPT_UPLOAD, 1L);
  set(CURLOPT_INFILESIZE_LARGE, static_cast<curl_off_t>(submission.unsent.size()));
  set(CURLOPT_READFUNCTION, give_message);
  set(CURLOPT_READDATA, &submission);
  set(CURLOPT_HEADERFUNCTION, note_reply);
  set(CURLOPT_HEADERDATA, &submission);
  set(CURLOPT_ERRORBUFFER, submission.detail.data());
  return perform(handle);
}

std::string hint_for(CURLcode result) {
  switch (result) {
    case CURLE_USE_SSL_FAILED:
      return "use the server's port for TLS; for a relay on this machine, end the 'smtp' setting in ?tls=off";
    case CURLE_PEER_FAILED_VERIFICATION:
      return "name the host as its certificate does; SSL_CERT_FILE may name a private authority";
    case CURLE_SSL_CACERT_BADFILE: return kNoAuthoritiesHint;
    case CURLE_LOGIN_DENIED:
      return "check the user and the password in the 'smtp' setting, and percent-encode @ : / ? # % in them";
    default: return "check the addresses, the 'smtp' setting, and that its server is up";
  }
}

}  // namespace

void submit_mail(const Heap& heap, const std::string& server_url, const Mail& mail, std::string_view message) {
  const bool tls = !server_url.ends_with(kWithoutTls);
  const std::string address =
      with_ascii_host(with_encoded_login(server_url.substr(0, server_url.size() - (tls ? 0 : kWithoutTls.size()))));
  const std::unique_ptr<CURLU, decltype(&::curl_url_cleanup)> url(curl().curl_url(), curl().curl_url_cleanup);
  // An @ after the host means that a part of the password was taken for the host.
  if (curl().curl_url_set(url.get(), CURLUPART_URL, address.c_str(), 0) != CURLUE_OK ||
      has(part_of(url.get(), CURLUPART_PATH), '@') || has(part_of(url.get(), CURLUPART_FRAGMENT), '@')) {
    fail(Fault::Network, "the 'smtp' setting is not a valid URL",
         "write smtp://user:password@host:587, and percent-encode @ : / ? # % in the user and the password");
  }
  Submission submission{message};
  Channel channel{url.get(), tls, tls ? kPlainLogins : kPasswordLogins};
  if (!part_of(url.get(), CURLUPART_OPTIONS).empty()) channel.logins = nullptr;
  CURLcode result = converse(heap, channel, mail, submission);
  if (result == CURLE_PEER_FAILED_VERIFICATION && environment("SSL_CERT_FILE").empty()) {
    channel.trust = Trust::Folder;
    result = converse(heap, channel, mail, submission = {message});
  }
  if (result == CURLE_LOGIN_DENIED && submission.refusal.empty() && tls && channel.logins != nullptr) {
    channel.logins = kPasswordLogins;  // the server offers neither of the plain ones
    result = converse(heap, channel, mail, submission = {message});
  }
  if (result == CURLE_OK) return;
  heap.deadline().check();
  std::string reason = submission.detail[0] != '\0' ? submission.detail.data() : curl().curl_easy_strerror(result);
  if (!submission.refusal.empty()) reason = "the server answered " + printable(submission.refusal);
  fail(Fault::Network, "cannot send the mail: " + reason, hint_for(result));
}

std::string save_mail(const Site& site, std::string_view message) {
  // The names sort by time.
  const auto now = std::chrono::system_clock::now().time_since_epoch();
  const std::int64_t now_us = duration_cast<std::chrono::microseconds>(now).count();
  std::string name = fmt::format("data/outbox/{}-{:06}-{}.eml", format_date(now_us / 1'000'000, "%Y%m%d-%H%M%S"),
                                 now_us % 1'000'000, random_token().substr(0, 22));
  if (!create_private_file(join_path(site.root(), name), message)) {
    fail(Fault::File, "cannot save the mail in data/outbox: " + system_message(),
         "let the server's user write to data/, or give the 'smtp' setting");
  }
  return name;
}

}  // namespace scl
