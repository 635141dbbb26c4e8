#include "interp/outbound/libcurl.hpp"

#include <memory>

#include "interp/base/system.hpp"
#include "interp/base/waiting.hpp"

namespace scl {
namespace {

// libcurl keeps the parsed certificates of the trusted authorities in a multi handle, so each thread keeps one.
CURLM* thread_transfers() {
  thread_local std::shared_ptr<CURLM> transfers;
  if (transfers == nullptr) transfers.reset(curl().curl_multi_init(), curl().curl_multi_cleanup);
  return transfers.get();
}

}  // namespace

const Libcurl& curl() {
  static const Libcurl loaded;
  return loaded;
}

std::string part_of(CURLU* url, CURLUPart part) {
  char* text = nullptr;
  if (curl().curl_url_get(url, part, &text, CURLU_DEFAULT_PORT) != CURLUE_OK) return {};
  const Finally release([text] { curl().curl_free(text); });
  return text;
}

void choose_trust(CURL* handle, Trust trust) {
  if (const std::string trusted(environment("SSL_CERT_FILE")); !trusted.empty())
    curl().curl_easy_setopt(handle, CURLOPT_CAINFO, trusted.c_str());
  curl().curl_easy_setopt(handle, trust == Trust::Bundle ? CURLOPT_CAPATH : CURLOPT_CAINFO,
                          static_cast<const char*>(nullptr));
}

CURLcode perform(CURL* handle) {
  CURLM* transfers = thread_transfers();
  if (curl().curl_multi_add_handle(transfers, handle) != CURLM_OK) return CURLE_FAILED_INIT;
  int running = 0;
  const auto is_over = [&] { return curl().curl_multi_perform(transfers, &running) != CURLM_OK || running == 0; };
  const auto block = [&](int /*longest_ms*/) {
    return curl().curl_multi_poll(transfers, nullptr, 0, 1000, nullptr) != CURLM_OK || is_over();
  };
  // The transfer has its own time limit, at which libcurl says how far it came.
  if (!is_over()) std::ignore = wait_until(Deadline(), block);
  const CURLMsg* message = curl().curl_multi_info_read(transfers, &running);
  const CURLcode result = message != nullptr ? message->data.result : CURLE_FAILED_INIT;
  curl().curl_multi_remove_handle(transfers, handle);
  return result;
}

}  // namespace scl
