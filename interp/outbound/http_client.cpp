#include "interp/outbound/http_client.hpp"

#include "interp/base/host_names.hpp"
#include "interp/base/system.hpp"
#include "interp/formats/web_text.hpp"
#include "interp/outbound/libcurl.hpp"

namespace scl {
namespace {

// libcurl hands over one line at a time, those of interim responses too, and limits their total size.
std::size_t note_header(char* bytes, std::size_t /*one*/, std::size_t count, void* context) {
  auto& headers = *static_cast<std::vector<Field>*>(context);
  std::string_view line(bytes, count);
  if (line.starts_with("HTTP/")) {
    headers.clear();
  } else if ((line.starts_with(' ') || line.starts_with('\t')) && !headers.empty()) {
    headers.back().value.append(" ").append(strip(line));
  } else if (has(line, ':')) {
    const std::string name = lower(strip(take_until(line, ':')));
    headers.push_back({name, std::string(strip(line))});
  }
  return count;
}

// For messages, which reach the log.
std::string quote_without_password(std::string_view url) {
  const std::size_t start = has(url, "//") ? url.find("//") + 2 : 0;
  const std::size_t end = url.substr(0, url.find_first_of("/?#", start)).rfind('@');
  if (end == kNowhere || end < start) return quote(url);
  return quote(fmt::format("{}...{}", url.substr(0, start), url.substr(end)));
}

}  // namespace

struct HttpClient::Hop {
  long status = 0;
  std::string type;
  std::string location;
  std::vector<Field> headers;
  std::string body;
  std::size_t max_bytes = 0;
  bool untrusted = false;  // the bundle does not vouch for the server, so nothing was sent
};

// Connections and looked-up names live in a share of this client's own, so that none reaches another page.
void HttpClient::start() {
  share_.reset(curl().curl_share_init(), curl().curl_share_cleanup);
  handle_.reset(curl().curl_easy_init(), curl().curl_easy_cleanup);
  for (const auto kind : {CURL_LOCK_DATA_CONNECT, CURL_LOCK_DATA_DNS}) {
    curl().curl_share_setopt(share_.get(), CURLSHOPT_SHARE, kind);
  }
  curl().curl_easy_setopt(handle_.get(), CURLOPT_SHARE, share_.get());
}

HttpClient::Hop HttpClient::transfer(const OutgoingRequest& request, void* url, std::int64_t deadline_ms, Trust trust) {
  if (handle_ == nullptr) start();
  const auto set = [this](CURLoption option, auto value) { curl().curl_easy_setopt(handle_.get(), option, value); };
  curl_slist* headers = curl().curl_slist_append(nullptr, "Expect:");
  const Finally release([&] {
    curl().curl_easy_reset(handle_.get());  // cookies and connections stay
    curl().curl_slist_free_all(headers);
  });
  for (const Field& header : request.headers) {
    headers =
        curl().curl_slist_append(headers, (header.name + (header.value.empty() ? ";" : ": " + header.value)).c_str());
  }
  Hop hop;
  hop.max_bytes = std::min(kMaxBodyBytes, heap_.available());
  std::array<char, CURL_ERROR_SIZE> detail{};
  const curl_write_callback receive = [](char* bytes, std::size_t /*one*/, std::size_t count, void* context) {
    Hop& target = *static_cast<Hop*>(context);
    return target.body.append(bytes, count).size() > target.max_bytes ? 0 : count;
  };
  set(CURLOPT_CURLU, url);
  set(CURLOPT_NOSIGNAL, 1L);
  set(CURLOPT_COOKIELIST, "");  // turns cookies on; CURLOPT_COOKIEFILE leaks at each reset in libcurl 7.88
  set(CURLOPT_QUICK_EXIT, 1L);  // at the timeout, a name look-up is left to end by itself
  // libcurl sends a request again if a kept connection closes before the answer, though the server may have acted.
  set(CURLOPT_FRESH_CONNECT, is_one_of(request.method, {"GET", "HEAD"}) ? 0L : 1L);
  set(CURLOPT_ACCEPT_ENCODING, "");
  set(CURLOPT_USERAGENT, "scl/" SCL_VERSION);
  set(CURLOPT_HTTPHEADER, headers);
  set(CURLOPT_ERRORBUFFER, detail.data());
  set(CURLOPT_WRITEFUNCTION, receive);
  set(CURLOPT_WRITEDATA, &hop);
  set(CURLOPT_HEADERFUNCTION, note_header);
  set(CURLOPT_HEADERDATA, &hop.headers);
  set(CURLOPT_TIMEOUT_MS,
      std::max<long>(1, std::min<long>(deadline_ms - coarse_ms(), heap_.deadline().remaining_ms() + 10L)));
  if (site_.is_confined()) set(CURLOPT_PROXY, "");
  choose_trust(handle_.get(), trust);
  set(CURLOPT_CUSTOMREQUEST, request.method.c_str());
  set(CURLOPT_NOBODY, request.method == "HEAD" ? 1L : 0L);
  if (request.body) {
    set(CURLOPT_POSTFIELDSIZE_LARGE, static_cast<curl_off_t>(request.body->size()));
    set(CURLOPT_POSTFIELDS, request.body->c_str());
  }

  if (const CURLcode result = perform(handle_.get()); result != CURLE_OK) {
    heap_.deadline().check();
    hop.untrusted = trust == Trust::Bundle && result == CURLE_PEER_FAILED_VERIFICATION;
    if (hop.untrusted) return hop;
    heap_.require(hop.body.size());
    const std::string reason = detail[0] != '\0' ? detail.data() : curl().curl_easy_strerror(result);
    fail(Fault::Network,
         fmt::format("cannot fetch {}: {}", quote_without_password(request.url),
                     hop.body.size() > hop.max_bytes ? fmt::format("it is larger than {} MB", kMaxBodyBytes / kMegabyte)
                                                     : reason),
         result == CURLE_SSL_CACERT_BADFILE ? kNoAuthoritiesHint : "check the address, and that its server is up");
  }
  const auto text_of = [this](CURLINFO what) {
    const char* text = nullptr;
    curl().curl_easy_getinfo(handle_.get(), what, &text);
    return std::string(text == nullptr ? "" : text);
  };
  curl().curl_easy_getinfo(handle_.get(), CURLINFO_RESPONSE_CODE, &hop.status);
  hop.type = lower(text_of(CURLINFO_CONTENT_TYPE));
  hop.location = text_of(CURLINFO_REDIRECT_URL);
  return hop;
}

FetchedResponse HttpClient::send(OutgoingRequest request) {
  const std::int64_t deadline_ms = coarse_ms() + kTimeoutMs;
  std::string first_origin;
  for (int redirects = 0; redirects <= kMaxRedirects; ++redirects) {
    request.url = with_ascii_host(request.url);
    // The host is checked in the very parse that libcurl will connect by.
    const std::unique_ptr<CURLU, decltype(&::curl_url_cleanup)> url(curl().curl_url(), curl().curl_url_cleanup);
    if (has(request.url, '\0') || curl().curl_url_set(url.get(), CURLUPART_URL, request.url.c_str(), 0) != CURLUE_OK ||
        !is_one_of(part_of(url.get(), CURLUPART_SCHEME), {"http", "https"})) {
      fail(Fault::Network,
           fmt::format("cannot fetch {}: it is not an http or https address", quote_without_password(request.url)),
           "give a whole address, such as https://example.com/, with spaces encoded");
    }
    const std::string host = part_of(url.get(), CURLUPART_HOST);
    const std::string port = part_of(url.get(), CURLUPART_PORT);
    if (!site_.allows_host(host, port)) {
      fail(Fault::Network,
           fmt::format("cannot fetch {}: the host {} is not allowed", quote_without_password(request.url), quote(host)),
           "add it to the 'allow_hosts' setting");
    }
    const std::string origin = fmt::format("{}://{}:{}", part_of(url.get(), CURLUPART_SCHEME), host, port);
    if (redirects == 0) first_origin = origin;
    if (origin != first_origin) {  // they may hold credentials
      std::erase_if(request.headers,
                    [](const Field& header) { return !equals_ignoring_case(header.name, "content-type"); });
    }
    Hop hop = transfer(request, url.get(), deadline_ms, Trust::Bundle);
    if (hop.untrusted) hop = transfer(request, url.get(), deadline_ms, Trust::Folder);
    if (hop.location.empty())
      return {hop.status, std::move(hop.headers), decode_web_text(std::move(hop.body), hop.type), request.url};
    request.url = hop.location;
    if (request.method != "HEAD" && (hop.status == 303 || (hop.status < 303 && request.method == "POST"))) {
      request.method = "GET";
      request.body.reset();
    }
  }
  fail(Fault::Network,
       fmt::format("cannot fetch {}: more than {} redirects", quote_without_password(request.url), kMaxRedirects),
       "fetch the final address directly");
}

}  // namespace scl
