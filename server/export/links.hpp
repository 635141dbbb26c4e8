// Finds the links in a page, a style sheet, a feed or a sitemap, and where they lead.
#pragma once

#include <string>
#include <vector>

namespace scl::exporter {

struct FoundLinks {
  std::vector<std::string> links;    // as a browser reads them, with references decoded
  std::vector<std::string> entries;  // of a sitemap, which are the site's own whatever host they name
  std::string base;                  // of the <base> element, if there is one
};

// Only what a browser would ask for with GET counts, so a form's action does not.
FoundLinks find_links(std::string_view body, std::string_view content_type);

struct Address {
  bool is_web = true;  // http or https, or with no scheme
  std::string host{};  // in lower case, with any port; empty for a link that names none
  std::string path{};  // decoded and absolute
  bool has_query = false;
};

// `base` is the address that the link is relative to.
Address resolve_link(std::string_view link, const Address& base);

}  // namespace scl::exporter
