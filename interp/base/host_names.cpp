#include "interp/base/host_names.hpp"

#include <idn2.h>

#include "interp/base/shared_library.hpp"
#include "interp/base/system.hpp"
#include "interp/base/text.hpp"
#include "interp/base/url.hpp"

namespace scl {
namespace {

struct Libidn2 {
  SharedLibrary library{"libidn2.so.0", "libidn2-0"};
  SCL_IMPORT(idn2_to_ascii_8z);
  SCL_IMPORT(idn2_free);
};

}  // namespace

std::optional<std::string> ascii_host(std::string_view host) {
  std::string written(host);
  if (std::ranges::all_of(host, is_ascii)) return written;
  if (has(host, '\0')) return std::nullopt;
  static const Libidn2 idn;
  // The second way knows the older names, such as those with symbols, which browsers still open.
  for (const int way : {IDN2_NONTRANSITIONAL, IDN2_TRANSITIONAL}) {
    char* converted = nullptr;
    if (idn.idn2_to_ascii_8z(written.c_str(), &converted, IDN2_NFC_INPUT | way) != IDN2_OK) continue;
    const Finally release([converted] { idn.idn2_free(converted); });
    // A full-width slash or at sign has become a real one, which would end the host.
    if (consists_of(converted, [](char c) { return is_word(c) || c == '.' || c == '-'; })) return converted;
  }
  return std::nullopt;
}

std::string with_ascii_host(std::string_view url) {
  std::string whole(url);
  std::size_t begin = skip_while(url, 0, is_letter);
  if (begin > 0 ? !url.substr(begin).starts_with("://") : !url.starts_with("//")) return whole;
  begin = url.find("//") + 2;
  std::string_view host = url.substr(begin, url.find_first_of("/?#\\", begin) - begin);
  const std::size_t login_bytes = host.rfind('@') + 1;
  host = host.substr(login_bytes, host.find(':', login_bytes) - login_bytes);
  const std::string decoded = percent_decode(host);
  if (std::ranges::all_of(decoded, is_ascii)) return whole;
  if (const std::optional<std::string> ascii = ascii_host(decoded))
    whole.replace(begin + login_bytes, host.size(), *ascii);
  return whole;
}

}  // namespace scl
